// A status is a system call's result with the error folded in: negative values are errno.
#pragma once

#include <atomic>
#include <cerrno>
#include <optional>
#include <utility>

namespace core_unix {

template <typename T>
T Status(T result) {
  return result == -1 ? static_cast<T>(-errno) : result;
}

inline thread_local const std::atomic<bool>* this_thread_cancelled = nullptr;

// Whether the job on this thread has been told to stop. Always false on a JavaScript thread.
inline bool Cancelled() { return this_thread_cancelled != nullptr && *this_thread_cancelled; }

template <typename Call>
auto RetryOnEintr(Call call, bool restart = true) {
  for (;;) {
    const auto status = Status(call());
    if (status != -EINTR || !restart || Cancelled()) return status;
  }
}

// The failing side of an Outcome. `Failure{}` takes the current errno.
struct Failure {
  int error = errno;
};

// For results that are not a count: JavaScript gets the value, or a negative errno.
template <typename T>
class Outcome {
 public:
  Outcome(T value) : value_(std::move(value)) {}
  Outcome(Failure failure) : error_(failure.error) {}

  T* value() { return value_ ? &*value_ : nullptr; }
  int error() const { return error_; }

 private:
  std::optional<T> value_;
  int error_ = 0;
};

}  // namespace core_unix

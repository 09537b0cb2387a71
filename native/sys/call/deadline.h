#pragma once

#include <ctime>
#include <optional>

namespace core_unix {

// A moment on the monotonic clock, so that a wait that is made again does not start over.
class Deadline {
 public:
  // Without a timeout it never passes.
  explicit Deadline(const std::optional<timespec>& timeout)
      : Deadline(timeout ? Now() : timespec{}, timeout) {}
  Deadline(timespec start, const std::optional<timespec>& timeout)
      : start_(start), timeout_(timeout) {}

  // The time left, as ppoll takes it. It is good until the next call.
  timespec* Left() {
    constexpr long kPerSecond = 1'000'000'000;
    if (!timeout_) return nullptr;
    const timespec now = Now();
    const long nanoseconds = timeout_->tv_nsec - (now.tv_nsec - start_.tv_nsec) + kPerSecond;
    left_ = {timeout_->tv_sec - (now.tv_sec - start_.tv_sec) - 1 + nanoseconds / kPerSecond,
             nanoseconds % kPerSecond};
    if (left_.tv_sec < 0) left_ = {};
    return &left_;
  }

  static timespec Now(clockid_t clock = CLOCK_MONOTONIC) {
    timespec now{};
    clock_gettime(clock, &now);
    return now;
  }

 private:
  timespec start_;
  std::optional<timespec> timeout_;
  timespec left_{};
};

}  // namespace core_unix

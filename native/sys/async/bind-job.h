// Derives a Job from a function's signature, so that one body serves both forms of a call.
//
// JavaScript can detach or shrink a buffer at any time, so a job works on copies. A function with a
// MutableBytes parameter must return how many bytes it filled: that many are copied back.
#pragma once

#include <memory>

#include "sys/addon/bind.h"
#include "sys/async/job.h"

namespace core_unix {

// Memory that is aligned well enough for O_DIRECT.
class Staging {
 public:
  Staging() = default;
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging();

  void Allocate(size_t size);
  MutableBytes bytes() const { return bytes_; }

 private:
  MutableBytes bytes_;
};

// An argument as a job keeps it.
template <typename T>
struct Held {
  T&& Get() { return std::move(value); }
  T value{};
};

template <typename T>
struct Held<View<T>>;  // Of the views, only the two below are staged.
template <typename T>
struct Held<std::vector<View<T>>>;
template <typename T, size_t N>
struct Held<Out<T, N>>;

template <>
struct Held<Bytes> {
  Bytes Get() const { return {copy.bytes().data, copy.bytes().size}; }
  Staging copy;
};

template <>
struct Held<MutableBytes> {
  MutableBytes Get() const { return copy.bytes(); }
  Staging copy;
  napi_ref target = nullptr;
};

template <typename T>
bool FromJs(Js js, napi_value value, Held<T>& out) {
  return FromJs(js, value, out.value);
}
bool FromJs(Js js, napi_value value, Held<Bytes>& out);
bool FromJs(Js js, napi_value value, Held<MutableBytes>& out);

template <typename T, typename Result>
void CopyBack(Js /*js*/, Held<T>& /*held*/, const std::optional<Result>& /*result*/) {}
void CopyBack(Js js, Held<MutableBytes>& held, int64_t filled);

template <typename Result>
void CopyBack(Js js, Held<MutableBytes>& held, const std::optional<Result>& filled) {
  CopyBack(js, held, filled.value_or(0));
}

template <auto Function>
class CallJob final : public Job {
  using Traits = Signature<decltype(Function)>;

 public:
  bool Read(napi_env env, napi_callback_info info) { return ReadArguments(env, info, arguments_); }

  void Run() noexcept override {
    try {
      std::apply([this](auto&... held) { result_.emplace(Function(held.Get()...)); }, arguments_);
    } catch (const std::exception&) {
      error_ = ENOMEM;
    }
  }

  napi_value Finish(napi_env env) override {
    const Js js{env};
    std::apply([&](auto&... held) { (CopyBack(js, held, result_), ...); }, arguments_);
    return OrEnomem(
        env, [&] { return result_ ? ResultToJs(js, std::move(*result_)) : ToJs(js, -error_); });
  }

 private:
  typename Traits::template Arguments<Held> arguments_;
  std::optional<typename Traits::Result> result_;
  int error_ = ECANCELED;
};

template <auto Function>
napi_value MakeJob(napi_env env, napi_callback_info info) {
  return OrEnomem(env, [&]() -> napi_value {
    auto job = std::make_unique<CallJob<Function>>();
    if (!job->Read(env, info)) return nullptr;
    return ToJs(Js{env}, RegisterJob(env, std::move(job)));
  });
}

}  // namespace core_unix

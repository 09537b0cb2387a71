// Derives a Job from a function's signature, so that one body serves both forms of a call.
//
// JavaScript can detach or shrink a buffer at any time, so a job works on copies. A function with a
// MutableBytes parameter must return how many bytes it filled: that many are copied back.
#pragma once

#include <memory>

#include "sys/addon/bind.h"
#include "sys/async/buffer-pool.h"
#include "sys/async/job.h"

namespace core_unix {

// An argument as a job keeps it.
template <typename T>
struct JobArgument {
  T&& Get() { return std::move(value); }
  T value{};
};

template <typename T>
struct JobArgument<View<T>>;  // Of the views, only the two below are copied.
template <typename T>
struct JobArgument<std::vector<View<T>>>;
template <typename T, size_t N>
struct JobArgument<Out<T, N>>;

template <>
struct JobArgument<Bytes> {
  Bytes Get() const { return {copy.bytes().data, copy.bytes().size}; }
  JobBuffer copy;
};

template <>
struct JobArgument<MutableBytes> {
  MutableBytes Get() const { return copy.bytes(); }
  JobBuffer copy;
  napi_ref target = nullptr;
};

template <typename T>
bool FromJs(Js js, napi_value value, JobArgument<T>& out) {
  return FromJs(js, value, out.value);
}
bool FromJs(Js js, napi_value value, JobArgument<Bytes>& out);
bool FromJs(Js js, napi_value value, JobArgument<MutableBytes>& out);

template <typename T, typename Result>
void CopyBack(Js /*js*/, JobArgument<T>& /*argument*/, const std::optional<Result>& /*result*/) {}
void CopyBack(Js js, JobArgument<MutableBytes>& argument, int64_t filled);

template <typename Result>
void CopyBack(Js js, JobArgument<MutableBytes>& argument, const std::optional<Result>& filled) {
  CopyBack(js, argument, filled.value_or(0));
}

template <auto Function>
class CallJob final : public Job {
  using Traits = Signature<decltype(Function)>;

 public:
  bool Read(napi_env env, napi_callback_info info) { return ReadArguments(env, info, arguments_); }

  void Run() noexcept override {
    try {
      std::apply([this](auto&... argument) { result_.emplace(Function(argument.Get()...)); },
                 arguments_);
    } catch (const std::exception&) {
      error_ = ENOMEM;
    }
  }

  napi_value Finish(napi_env env) override {
    const Js js{env};
    std::apply([&](auto&... argument) { (CopyBack(js, argument, result_), ...); }, arguments_);
    return OrEnomem(
        env, [&] { return result_ ? ResultToJs(js, std::move(*result_)) : ToJs(js, -error_); });
  }

 private:
  typename Traits::template Arguments<JobArgument> arguments_;
  std::optional<typename Traits::Result> result_;
  int error_ = ECANCELED;
};

// What JavaScript gets in place of a T: the id of a job that will give one.
template <typename T>
struct JobId {};

template <typename T>
void Describe(Type<JobId<T>> /*type*/, std::string& json) {
  DescribeGeneric<T>("job", json);
}

// For Exports::Add: makes a job of the function, for lib/sys/async/jobs.ts to run on another
// thread.
template <auto Function>
struct JobOf {
  static napi_value Call(napi_env env, napi_callback_info info) {
    return OrEnomem(env, [&]() -> napi_value {
      auto job = std::make_unique<CallJob<Function>>();
      if (!job->Read(env, info)) return nullptr;
      return ToJs(Js{env}, RegisterJob(env, std::move(job)));
    });
  }

  static void Describe(std::string& json) {
    Signature<decltype(Function)>::template Describe<JobId>(json);
  }
};

}  // namespace core_unix

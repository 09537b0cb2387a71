// `Libc<::unlink>` is a native function that only calls that one, again on EINTR, and gives its
// status. It suits any function that takes numbers and strings and fails with -1.
#pragma once

#include <string>

#include "sys/addon/status.h"

namespace core_unix {

template <typename T>
struct LibcParameter {
  using Type = T;
  static T Pass(T value) { return value; }
};

template <>
struct LibcParameter<const char*> {
  using Type = const std::string&;
  static const char* Pass(Type value) { return value.c_str(); }
};

template <auto Function, typename = decltype(Function)>
struct LibcCall;

template <auto Function, typename R, typename... A>
struct LibcCall<Function, R (*)(A...)> {
  static R Call(typename LibcParameter<A>::Type... arguments) {
    return RetryOnEintr([&] { return Function(LibcParameter<A>::Pass(arguments)...); });
  }
};

template <auto Function, typename R, typename... A>
struct LibcCall<Function, R (*)(A...) noexcept> : LibcCall<Function, R (*)(A...)> {};

template <auto Function>
inline constexpr auto Libc = &LibcCall<Function>::Call;

}  // namespace core_unix

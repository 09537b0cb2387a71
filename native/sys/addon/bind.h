// Derives a Node-API callback from a function's signature.
#pragma once

#include <array>
#include <exception>
#include <tuple>

#include "sys/addon/convert.h"

namespace core_unix {

template <typename Function>
struct Signature;

template <typename R, typename... A>
struct Signature<R (*)(A...)> {
  using Result = R;
  template <template <typename> class Wrap>
  using Arguments = std::tuple<Wrap<std::decay_t<A>>...>;

  // `Wrap` is what becomes of the result.
  template <template <typename> class Wrap>
  static void Describe(std::string& json, const char* kind = "function") {
    DescribeGeneric<Wrap<R>, std::decay_t<A>...>(kind, json);
  }
};

template <typename R, typename... A>
struct Signature<R (*)(A...) noexcept> : Signature<R (*)(A...)> {};

template <typename T>
using Plain = T;

// lib/ checks what users pass, so a mismatch here is a bug in lib/: it throws.
template <typename... T>
bool ReadArguments(napi_env env, napi_callback_info info, std::tuple<T...>& arguments) {
  if constexpr (sizeof...(T) > 0) {
    std::array<napi_value, sizeof...(T)> values;
    size_t count = values.size();
    size_t index = 0;
    const auto read = [&](T&... each) { return (FromJs(Js{env}, values[index++], each) && ...); };
    if (napi_get_cb_info(env, info, &count, values.data(), nullptr, nullptr) != napi_ok ||
        !std::apply(read, arguments)) {
      napi_throw_type_error(env, nullptr, "core-unix: wrong argument for a native function");
      return false;
    }
  }
  return true;
}

// The standard library throws only when it cannot allocate.
template <typename Body>
napi_value OrEnomem(napi_env env, Body body) {
  try {
    return body();
  } catch (const std::exception&) {
    return ToJs(Js{env}, -ENOMEM);
  }
}

template <auto Function>
napi_value Call(napi_env env, napi_callback_info info) {
  using Traits = Signature<decltype(Function)>;
  return OrEnomem(env, [&]() -> napi_value {
    typename Traits::template Arguments<Plain> arguments;
    if (!ReadArguments(env, info, arguments)) return nullptr;
    if constexpr (std::is_void_v<typename Traits::Result>) {
      std::apply(Function, std::move(arguments));
      return nullptr;
    } else {
      return ResultToJs(Js{env}, std::apply(Function, std::move(arguments)));
    }
  });
}

}  // namespace core_unix

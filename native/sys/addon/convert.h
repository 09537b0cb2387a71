// Conversions between JavaScript values and C++ types, chosen by type:
//
//   integers, double   number        std::string     string (a Uint8Array too, as an argument)
//   bool               boolean       Blob, FileName  Buffer; Buffer or string
//   BigInt, BigUint    bigint        View, Out       any ArrayBufferView
//   OwnedFd            number        vector, tuple   array
//   optional           or undefined  Outcome         or a negative errno
//
// Ranges are lib/'s to check. These use Node-API's C interface because a failure there is only a
// status, whereas node-addon-api can abort on one while a Worker is being terminated.
#pragma once

#include <node_api.h>

#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <vector>

#include "sys/addon/describe.h"

namespace core_unix {

// Every overload takes this, so that templates find those declared after them.
struct Js {
  napi_env env;
};

inline constexpr int64_t kMaxSafeInteger = (int64_t{1} << 53) - 1;

bool FromJs(Js js, napi_value value, bool& out);
bool FromJs(Js js, napi_value value, double& out);
bool FromJs(Js js, napi_value value, BigInt& out);
bool FromJs(Js js, napi_value value, BigUint& out);
bool FromJs(Js js, napi_value value, std::string& out);
bool IsUndefined(Js js, napi_value value);

template <typename Kind>
bool FromJs(Js /*js*/, napi_value value, JsValue<Kind>& out) {
  out.raw = value;
  return true;
}

inline bool FromJs(Js js, napi_value /*value*/, Env& out) {
  out.raw = js.env;
  return true;
}

template <typename T, std::enable_if_t<std::is_integral_v<T>, int> = 0>
bool FromJs(Js js, napi_value value, T& out) {
  if constexpr (sizeof(T) <= sizeof(int32_t)) {
    int32_t number = 0;  // Wraps, so it carries unsigned values too.
    if (napi_get_value_int32(js.env, value, &number) != napi_ok) return false;
    out = static_cast<T>(number);
  } else {
    int64_t number = 0;
    if (napi_get_value_int64(js.env, value, &number) != napi_ok) return false;
    out = static_cast<T>(number);
  }
  return true;
}

template <typename T>
bool FromJs(Js js, napi_value value, View<T>& out) {
  void* data = nullptr;
  size_t bytes = 0;
  if (napi_get_buffer_info(js.env, value, &data, &bytes) != napi_ok) return false;
  out = {static_cast<T*>(data), bytes / sizeof(T)};
  return true;
}

template <typename T, size_t N>
bool FromJs(Js js, napi_value value, Out<T, N>& out) {
  View<T> view;
  if (!FromJs(js, value, view) || view.size < N) return false;
  out.data = view.data;
  return true;
}

template <typename T>
bool FromJs(Js js, napi_value value, std::optional<T>& out) {
  return IsUndefined(js, value) || FromJs(js, value, out.emplace());
}

template <typename T>
bool ElementFromJs(Js js, napi_value array, uint32_t index, T& out) {
  napi_value element = nullptr;
  return napi_get_element(js.env, array, index, &element) == napi_ok && FromJs(js, element, out);
}

template <typename T>
bool FromJs(Js js, napi_value value, std::vector<T>& out) {
  uint32_t length = 0;
  if (napi_get_array_length(js.env, value, &length) != napi_ok) return false;
  out.resize(length);
  for (uint32_t i = 0; i < length; i++) {
    if (!ElementFromJs(js, value, i, out[i])) return false;
  }
  return true;
}

template <typename... T>
bool FromJs(Js js, napi_value value, std::tuple<T...>& out) {
  uint32_t index = 0;
  return std::apply([&](T&... field) { return (ElementFromJs(js, value, index++, field) && ...); },
                    out);
}

// Each gives null where the value cannot be made: JavaScript is throwing or being terminated.
napi_value ToJs(Js js, bool value);
napi_value ToJs(Js js, double value);
napi_value ToJs(Js js, BigInt value);
napi_value ToJs(Js js, BigUint value);
napi_value ToJs(Js js, const std::string& value);
napi_value ToJs(Js js, const Blob& value);
napi_value ToJs(Js js, FileName value);
napi_value ToJs(Js js, OwnedFd value);
napi_value ToJs(Js js, std::nullopt_t none);
napi_value ToJs(Js js, const char* value) = delete;  // Would become a boolean.

inline napi_value ToJs(Js /*js*/, Never /*value*/) { return nullptr; }
inline napi_value ToJs(Js /*js*/, napi_value value) { return value; }

template <typename Kind>
napi_value ToJs(Js /*js*/, JsValue<Kind> value) {
  return value.raw;
}

template <typename T, std::enable_if_t<std::is_integral_v<T>, int> = 0>
napi_value ToJs(Js js, T value) {
  const auto narrow = static_cast<int32_t>(value);
  const bool fits = static_cast<T>(narrow) == value && (std::is_signed_v<T> || narrow >= 0);
  if (!fits) return ToJs(js, static_cast<double>(value));
  napi_value result = nullptr;
  napi_create_int32(js.env, narrow, &result);
  return result;
}

template <typename T>
napi_value ToJs(Js js, std::optional<T> value) {
  return value ? ToJs(js, std::move(*value)) : ToJs(js, std::nullopt);
}

template <typename T>
napi_value ToJs(Js js, Outcome<T> outcome) {
  T* value = outcome.value();
  return value ? ToJs(js, std::move(*value)) : ToJs(js, -outcome.error());
}

template <typename T>
bool ElementToJs(Js js, napi_value array, uint32_t index, T& value) {
  return napi_set_element(js.env, array, index, ToJs(js, std::move(value))) == napi_ok;
}

template <typename T>
napi_value ToJs(Js js, std::vector<T> values) {
  napi_value array = nullptr;
  napi_create_array_with_length(js.env, values.size(), &array);
  for (uint32_t i = 0; i < values.size(); i++) {
    if (!ElementToJs(js, array, i, values[i])) return nullptr;
  }
  return array;
}

template <typename... T>
napi_value ToJs(Js js, std::tuple<T...> values) {
  napi_value array = nullptr;
  napi_create_array_with_length(js.env, sizeof...(T), &array);
  uint32_t index = 0;
  const auto fill = [&](T&... field) { return (ElementToJs(js, array, index++, field) && ...); };
  return std::apply(fill, values) ? array : nullptr;
}

// As ToJs, for a function's whole result, where a count that a number cannot hold is EOVERFLOW.
template <typename T>
napi_value ResultToJs(Js js, T&& result) {
  if constexpr (std::is_integral_v<T> && sizeof(T) > sizeof(int32_t)) {
    if (result > static_cast<T>(kMaxSafeInteger)) return ToJs(js, -EOVERFLOW);
  }
  return ToJs(js, std::forward<T>(result));
}

}  // namespace core_unix

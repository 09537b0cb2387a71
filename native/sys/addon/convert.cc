#include "sys/addon/convert.h"

#include <array>

#include "sys/addon/environment.h"

namespace core_unix {
namespace {

template <typename Create, typename... Args>
napi_value Make(Js js, Create create, Args... args) {
  napi_value result = nullptr;
  return create(js.env, args..., &result) == napi_ok ? result : nullptr;
}

bool LongStringFromJs(Js js, napi_value value, std::string& out) {
  size_t length = 0;
  if (napi_get_value_string_utf8(js.env, value, nullptr, 0, &length) != napi_ok) return false;
  out.resize(length);
  return napi_get_value_string_utf8(js.env, value, out.data(), length + 1, &length) == napi_ok;
}

}  // namespace

bool FromJs(Js js, napi_value value, bool& out) {
  return napi_get_value_bool(js.env, value, &out) == napi_ok;
}

bool FromJs(Js js, napi_value value, double& out) {
  return napi_get_value_double(js.env, value, &out) == napi_ok;
}

bool FromJs(Js js, napi_value value, BigInt& out) {
  bool exact = false;
  return napi_get_value_bigint_int64(js.env, value, &out.value, &exact) == napi_ok && exact;
}

bool FromJs(Js js, napi_value value, BigUint& out) {
  bool exact = false;
  return napi_get_value_bigint_uint64(js.env, value, &out.value, &exact) == napi_ok && exact;
}

bool FromJs(Js js, napi_value value, std::string& out) {
  constexpr size_t kLongestCharacter = 4;
  std::array<char, 512> start;  // Most strings fit, which saves a pass to measure them.
  size_t length = 0;
  if (napi_get_value_string_utf8(js.env, value, start.data(), start.size(), &length) == napi_ok) {
    if (length + kLongestCharacter >= start.size()) return LongStringFromJs(js, value, out);
    out.assign(start.data(), length);
    return true;
  }
  Bytes bytes;
  if (!FromJs(js, value, bytes)) return false;
  out.assign(bytes.data, bytes.data + bytes.size);
  return true;
}

bool IsUndefined(Js js, napi_value value) {
  napi_valuetype type = napi_null;
  return napi_typeof(js.env, value, &type) == napi_ok && type == napi_undefined;
}

napi_value ToJs(Js js, bool value) { return Make(js, napi_get_boolean, value); }
napi_value ToJs(Js js, double value) { return Make(js, napi_create_double, value); }
napi_value ToJs(Js js, BigInt value) { return Make(js, napi_create_bigint_int64, value.value); }
napi_value ToJs(Js js, BigUint value) { return Make(js, napi_create_bigint_uint64, value.value); }
napi_value ToJs(Js js, std::nullopt_t /*none*/) { return Make(js, napi_get_undefined); }

napi_value ToJs(Js js, const std::string& value) {
  napi_value result = Make(js, napi_create_string_utf8, value.data(), value.size());
  if (result == nullptr) napi_throw_range_error(js.env, nullptr, "result too long for a string");
  return result;
}

napi_value ToJs(Js js, const Blob& value) {
  return Make(js, napi_create_buffer_copy, value.bytes.size(), value.bytes.data(), nullptr);
}

napi_value ToJs(Js js, FileName value) {
  return value.as_buffer ? ToJs(js, Blob{std::move(value.bytes)}) : ToJs(js, value.bytes);
}

napi_value ToJs(Js js, OwnedFd value) {
  if (value.ok()) Environment::Of(js.env).Own(value.get());
  return ToJs(js, value.Release());
}

}  // namespace core_unix

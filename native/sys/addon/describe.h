// Each C++ type's shape in JavaScript, as JSON: "number", or ["optional","string"]. A type with its
// own FromJs or ToJs names the type that it travels as, with `using JsForm = ...`.
#pragma once

#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <vector>

#include "sys/addon/status.h"
#include "sys/addon/types.h"

namespace core_unix {

template <typename T>
struct Type {};

// Out of line, because there are thousands of these and none is ever in a hurry.
[[gnu::cold, gnu::noinline]] inline void Append(std::string& json, const char* text) {
  json += text;
}

template <typename T>
void Describe(Type<T> /*type*/, std::string& json) {
  if constexpr (std::is_arithmetic_v<T>) {
    Append(json, R"("number")");
  } else {
    Describe(Type<typename T::JsForm>{}, json);
  }
}

template <typename... T>
void DescribeGeneric(const char* name, std::string& json) {
  for (const char* text : {R"([")", name, R"(")"}) Append(json, text);
  ((Append(json, ","), Describe(Type<T>{}, json)), ...);
  Append(json, "]");
}

#define DESCRIBE_AS(T, name) \
  inline void Describe(Type<T> /*type*/, std::string& json) { Append(json, "\"" name "\""); }

DESCRIBE_AS(void, "undefined")
DESCRIBE_AS(Never, "never")
DESCRIBE_AS(bool, "boolean")
DESCRIBE_AS(BigInt, "bigint")
DESCRIBE_AS(BigUint, "bigint")
DESCRIBE_AS(std::string, "string")
DESCRIBE_AS(Blob, "Buffer")
DESCRIBE_AS(FileName, "FileName")
DESCRIBE_AS(OwnedFd, "number")
DESCRIBE_AS(JsFunction, "Listener")
DESCRIBE_AS(JsArrayBuffer, "ArrayBuffer")
DESCRIBE_AS(External, "External")
DESCRIBE_AS(napi_value, "unknown")
DESCRIBE_AS(Implicit, "implicit")
DESCRIBE_AS(View<int32_t>, "Int32Array")
DESCRIBE_AS(View<uint32_t>, "Uint32Array")
DESCRIBE_AS(View<uint64_t>, "BigUint64Array")
DESCRIBE_AS(View<double>, "Float64Array")

template <typename T>
void Describe(Type<View<T>> /*type*/, std::string& json) {
  Append(json, R"("ArrayBufferView")");
}

template <typename T>
void Describe(Type<std::optional<T>> /*type*/, std::string& json) {
  DescribeGeneric<T>("optional", json);
}

template <typename T>
void Describe(Type<std::vector<T>> /*type*/, std::string& json) {
  DescribeGeneric<T>("array", json);
}

template <typename... T>
void Describe(Type<std::tuple<T...>> /*type*/, std::string& json) {
  DescribeGeneric<T...>("tuple", json);
}

template <typename T>
void Describe(Type<Outcome<T>> /*type*/, std::string& json) {
  DescribeGeneric<T>("outcome", json);
}

}  // namespace core_unix

// Parameter and result types that have no standard C++ spelling. convert.h maps them to JavaScript.
#pragma once

#include <node_api.h>

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <string>

#include "sys/addon/owned-fd.h"

namespace core_unix {

// The memory of an ArrayBufferView, measured as the call begins and valid until it returns.
template <typename T>
struct View {
  T* data = nullptr;
  size_t size = 0;  // In elements.
};

using Bytes = View<const char>;
using MutableBytes = View<char>;

// A typed array that lib/ keeps for a call with several numeric results: cheaper than a tuple.
template <typename T, size_t N>
struct Out {
  using JsForm = View<T>;
  T& operator[](size_t index) const { return data[index]; }
  T* data = nullptr;
};

template <typename T>
struct Big {
  T value = 0;
};

using BigInt = Big<int64_t>;
using BigUint = Big<uint64_t>;

// Bytes to return as a Buffer.
struct Blob {
  std::string bytes;
};

// A name to return as a Buffer or as a string, whichever the caller wants.
struct FileName {
  std::string bytes;
  bool as_buffer = true;
};

// A JavaScript value as it is, of a kind that the declarations name.
template <typename Kind>
struct JsValue {
  napi_value raw = nullptr;
};

using JsFunction = JsValue<struct FunctionKind>;
using JsArrayBuffer = JsValue<struct ArrayBufferKind>;

// The JsForm of an object that JavaScript only holds, and of a parameter that it does not pass.
struct External {};
struct Implicit {};

// The result of a function that does not return.
struct Never {};

// Memory that the C library allocated.
struct Free {
  void operator()(void* memory) const { std::free(memory); }
};

template <typename T>
using Malloced = std::unique_ptr<T, Free>;

// As a last parameter, gives a function its environment. JavaScript passes nothing for it.
struct Env {
  using JsForm = Implicit;
  napi_env raw = nullptr;
};

}  // namespace core_unix

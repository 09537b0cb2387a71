// A C++ object that JavaScript holds and gives back. It lives until the last holder lets go.
#pragma once

#include <memory>

#include "sys/addon/convert.h"

namespace core_unix {

template <typename T>
struct Handle {
  using JsForm = External;

  T* operator->() const { return object.get(); }
  static void Drop(napi_env /*env*/, void* /*data*/, void* handle) {
    delete static_cast<Handle*>(handle);
  }

  std::shared_ptr<T> object;
};

template <typename T>
bool FromJs(Js js, napi_value value, Handle<T>& out) {
  void* handle = nullptr;
  if (napi_get_value_external(js.env, value, &handle) != napi_ok) return false;
  out = *static_cast<Handle<T>*>(handle);
  return true;
}

template <typename T>
napi_value ToJs(Js js, Handle<T> value) {
  napi_value result = nullptr;
  auto* handle = new Handle<T>(std::move(value));
  if (napi_create_external(js.env, handle, Handle<T>::Drop, handle, &result) != napi_ok)
    delete handle;
  return result;
}

}  // namespace core_unix

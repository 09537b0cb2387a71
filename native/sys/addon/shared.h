#pragma once

#include <memory>

#include "sys/addon/convert.h"

namespace core_unix {

// An object that JavaScript holds as an External. It lives until the collector, or the end of the
// environment, has taken that and every job that was given it is over.
template <typename T>
struct Shared {
  using JsForm = External;
  T* operator->() const { return object.get(); }
  static void Finalize(napi_env /*env*/, void* /*data*/, void* self) {
    delete static_cast<Shared*>(self);
  }

  std::shared_ptr<T> object;
};

template <typename T>
bool FromJs(Js js, napi_value value, Shared<T>& out) {
  void* held = nullptr;
  if (napi_get_value_external(js.env, value, &held) != napi_ok) return false;
  out = *static_cast<Shared<T>*>(held);
  return true;
}

template <typename T>
napi_value ToJs(Js js, Shared<T> value) {
  napi_value result = nullptr;
  auto* held = new Shared<T>(std::move(value));
  if (napi_create_external(js.env, held, Shared<T>::Finalize, held, &result) != napi_ok)
    delete held;
  return result;
}

}  // namespace core_unix

#pragma once

#include <node_api.h>

#include <initializer_list>

#include "sys/addon/types.h"

namespace core_unix {

// Values made outside a call from JavaScript need one of these.
class HandleScope {
 public:
  explicit HandleScope(napi_env env) : env_(env) { napi_open_handle_scope(env, &scope_); }
  HandleScope(const HandleScope&) = delete;
  HandleScope& operator=(const HandleScope&) = delete;
  ~HandleScope() { napi_close_handle_scope(env_, scope_); }

 private:
  napi_env env_;
  napi_handle_scope scope_ = nullptr;
};

// A JavaScript function that the event loop calls. Microtasks run after each call.
class Callback {
 public:
  explicit Callback(napi_env env) : env_(env) {}

  void Set(JsFunction function);
  void Clear();

  // Needs an open HandleScope. Does nothing while the environment is ending.
  void Call(std::initializer_list<napi_value> arguments) const;

 private:
  napi_env env_;
  napi_ref function_ = nullptr;
  napi_async_context context_ = nullptr;
};

}  // namespace core_unix

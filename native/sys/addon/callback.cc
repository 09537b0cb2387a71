#include "sys/addon/callback.h"

#include <string>
#include <utility>

#include "sys/addon/convert.h"
#include "sys/node/libuv.h"

namespace core_unix {
namespace {

// jest reports an async resource as an open handle unless its `hasRef` says otherwise. A callback
// lasts as long as the addon, and never keeps the loop alive.
void MarkUnreferenced(napi_env env, napi_value resource) {
  const auto has_ref = [](napi_env caller, napi_callback_info /*info*/) {
    return ToJs(Js{caller}, false);
  };
  const napi_property_descriptor property{"hasRef", nullptr, has_ref,           nullptr,
                                          nullptr,  nullptr, napi_configurable, nullptr};
  napi_define_properties(env, resource, 1, &property);
}

}  // namespace

void Callback::Set(JsFunction function) {
  Clear();
  napi_create_reference(env_, function.raw, 1, &function_);
  if (!HasLibuv()) return;  // Deno aborts if a context is destroyed as its environment ends.
  MarkUnreferenced(env_, function.raw);
  napi_async_init(env_, function.raw, ToJs(Js{env_}, std::string("core-unix")), &context_);
}

void Callback::Clear() {
  if (context_ != nullptr) napi_async_destroy(env_, std::exchange(context_, nullptr));
  if (function_ != nullptr) napi_delete_reference(env_, std::exchange(function_, nullptr));
}

void Callback::Call(std::initializer_list<napi_value> arguments) const {
  napi_value function = nullptr;
  if (napi_get_reference_value(env_, function_, &function) != napi_ok) return;
  for (napi_value argument : arguments) {
    if (argument == nullptr) return;
  }
  napi_value result = nullptr;  // Deno writes it even where there is no place for it.
  if (napi_make_callback(env_, context_, function, function, arguments.size(), arguments.begin(),
                         &result) == napi_ok) {
    return;
  }
  napi_value error = nullptr;
  bool is_error = false;
  napi_get_and_clear_last_exception(env_, &error);
  if (napi_is_error(env_, error, &is_error) == napi_ok && is_error) {
    napi_fatal_exception(env_, error);  // Raises 'uncaughtException'.
  }
}

}  // namespace core_unix

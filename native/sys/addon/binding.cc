#include "sys/addon/binding.h"

namespace core_unix {
namespace {

const Area* first_area = nullptr;

// Defining rather than assigning keeps small objects in V8's fast layout.
void DefineValue(napi_env env, napi_value object, const char* name, napi_value value) {
  const napi_property_descriptor property{name,    nullptr, nullptr,         nullptr,
                                          nullptr, value,   napi_enumerable, nullptr};
  if (value != nullptr) napi_define_properties(env, object, 1, &property);
}

}  // namespace

void Exports::Constants(std::initializer_list<Constant> constants) {
  for (const auto& [name, value] : constants) {
    DefineValue(env_, object_, name, ToJs(Js{env_}, value));
  }
}

void Exports::Define(const char* name, napi_callback callback) {
  napi_value function = nullptr;
  napi_create_function(env_, name, NAPI_AUTO_LENGTH, callback, nullptr, &function);
  DefineValue(env_, object_, name, function);
}

Area::Area(const char* name, void (*define)(Exports&)) noexcept
    : name_(name), define_(define), next_(std::exchange(first_area, this)) {}

void Area::RegisterAll(napi_env env, napi_value exports) {
  for (const Area* area = first_area; area != nullptr; area = area->next_) {
    napi_value object = nullptr;
    if (napi_create_object(env, &object) != napi_ok) return;
    Exports members(env, object);
    area->define_(members);
    DefineValue(env, exports, area->name_, object);
  }
}

}  // namespace core_unix

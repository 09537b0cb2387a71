#include "sys/addon/binding.h"

#include "sys/addon/environment.h"

namespace core_unix {
namespace {

const Binding* first_binding = nullptr;

// Defining rather than assigning keeps small objects in V8's fast layout.
void DefineValue(napi_env env, napi_value object, const char* name, napi_value value) {
  const napi_property_descriptor property{name,    nullptr, nullptr,         nullptr,
                                          nullptr, value,   napi_enumerable, nullptr};
  if (value != nullptr) napi_define_properties(env, object, 1, &property);
}

}  // namespace

void Exports::Constants(std::initializer_list<Constant> constants) {
  for (const auto& [name, value] : constants) {
    if (json_ != nullptr) {
      json_->append(R"(,[")").append(name).append(R"(","number"])");
    } else {
      DefineValue(env_, object_, name, ToJs(Js{env_}, value));
    }
  }
}

void Exports::Define(const char* name, napi_callback callback, void (*describe)(std::string&)) {
  if (json_ != nullptr) {
    json_->append(R"(,[")").append(name).append(R"(",)");
    describe(*json_);
    json_->append("]");
    return;
  }
  napi_value function = nullptr;
  napi_create_function(env_, name, NAPI_AUTO_LENGTH, callback, nullptr, &function);
  DefineValue(env_, object_, name, function);
}

Binding::Binding(const char* name, void (*define)(Exports&)) noexcept
    : name_(name), define_(define), next_(std::exchange(first_binding, this)) {}

void Binding::RegisterAll(napi_env env, napi_value exports) {
  for (const Binding* binding = first_binding; binding != nullptr; binding = binding->next_) {
    napi_value object = nullptr;
    if (napi_create_object(env, &object) != napi_ok) return;
    Exports members(env, object);
    binding->define_(members);
    DefineValue(env, exports, binding->name_, object);
  }
  Exports(env, exports).Add<DescribeAll>("describe");
}

std::string Binding::DescribeAll() {
  std::string json;
  for (const Binding* binding = first_binding; binding != nullptr; binding = binding->next_) {
    json.append(json.empty() ? R"([[")" : R"(,[")").append(binding->name_).append(R"(")");
    Exports members(json);
    binding->define_(members);
    json.append("]");
  }
  return json.append("]");
}

namespace {

void DoWithoutLibuv(Env env) { Environment::Of(env.raw).DoWithoutLibuv(); }

const Binding binding("sys/addon/binding",
                      [](Exports& exports) { exports.Add<DoWithoutLibuv>("doWithoutLibuv"); });

}  // namespace
}  // namespace core_unix

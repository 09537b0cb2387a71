// A binding is one source file's functions and constants, which lib/ asks for by the file's name.
#pragma once

#include <initializer_list>

#include "sys/addon/bind.h"

// One entry for Exports::Constants, with its value from the system's headers.
#define CONSTANT(name) \
  { #name, static_cast < double>(name) }

namespace core_unix {

struct Constant {
  const char* name;
  double value;
};

class Exports {
 public:
  // Defines the members on `object`.
  Exports(napi_env env, napi_value object) : env_(env), object_(object) {}
  // Only appends their names and types to `json`.
  explicit Exports(std::string& json) : json_(&json) {}

  // Exports a function that runs on the calling thread.
  template <auto Function>
  void Add(const char* name) {
    Define(name, Call<Function>, [](std::string& json) {
      Signature<decltype(Function)>::template Describe<Plain>(json);
    });
  }

  // Exports another form of one, such as JobOf<Function>.
  template <typename Form>
  void Add(const char* name) {
    Define(name, Form::Call, Form::Describe);
  }

  void Constants(std::initializer_list<Constant> constants);

 private:
  void Define(const char* name, napi_callback callback, void (*describe)(std::string&));

  napi_env env_ = nullptr;
  napi_value object_ = nullptr;
  std::string* json_ = nullptr;
};

// Define one at namespace scope. The list that they form is fixed once the addon has loaded.
class Binding {
 public:
  Binding(const char* name, void (*define)(Exports&)) noexcept;

  static void RegisterAll(napi_env env, napi_value exports);

 private:
  // [binding, [member, type]...] for each, from which scripts/declarations.js writes TypeScript.
  static std::string DescribeAll();

  const char* name_;
  void (*define_)(Exports&);
  const Binding* next_;
};

}  // namespace core_unix

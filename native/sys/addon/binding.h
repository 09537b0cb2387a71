// An area is one source file's functions and constants, which lib/ asks for by the file's name.
#pragma once

#include <initializer_list>

#include "sys/addon/bind.h"
#include "sys/async/bind-job.h"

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
  Exports(napi_env env, napi_value object) : env_(env), object_(object) {}

  // Exports a function that runs on the calling thread.
  template <auto Function>
  void Add(const char* name) {
    Define(name, Call<Function>);
  }

  // Exports a function that makes a job of the same body, for lib/sys/jobs.ts to run elsewhere.
  template <auto Function>
  void AddJob(const char* name) {
    Define(name, MakeJob<Function>);
  }

  void Constants(std::initializer_list<Constant> constants);

 private:
  void Define(const char* name, napi_callback callback);

  napi_env env_;
  napi_value object_;
};

// Define one at namespace scope. The list that they form is fixed once the addon has loaded.
class Area {
 public:
  Area(const char* name, void (*define)(Exports&)) noexcept;

  static void RegisterAll(napi_env env, napi_value exports);

 private:
  const char* name_;
  void (*define_)(Exports&);
  const Area* next_;
};

}  // namespace core_unix

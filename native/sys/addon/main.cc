#include <napi.h>

#include "sys/addon/binding.h"
#include "sys/addon/environment.h"

namespace {

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  if (core_unix::Environment::Attach(env)) core_unix::Binding::RegisterAll(env, exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(core_unix, Init)

#include <napi.h>

#include "loop/environment.h"
#include "support/area.h"

namespace {

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  if (core_unix::Environment::Attach(env)) core_unix::Area::RegisterAll(env, exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(core_unix, Init)

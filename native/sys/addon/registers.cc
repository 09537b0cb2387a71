#include "sys/addon/registers.h"

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

// The environment keeps it until it ends.
JsArrayBuffer Make(Env env) {
  napi_value buffer = nullptr;
  napi_ref reference = nullptr;
  void* memory = nullptr;
  if (napi_create_arraybuffer(env.raw, Environment::kRegisters * sizeof(int32_t), &memory,
                              &buffer) != napi_ok ||
      napi_create_reference(env.raw, buffer, 1, &reference) != napi_ok) {
    return {};
  }
  Environment::Of(env.raw).set_registers(static_cast<int32_t*>(memory));
  return {buffer};
}

const Binding binding("sys/addon/registers", [](Exports& exports) { exports.Add<Make>("make"); });

}  // namespace
}  // namespace core_unix

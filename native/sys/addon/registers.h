// A cheaper way into the smallest calls. Node-API spends about 50 instructions on each number that
// crosses it, so these pass theirs through an Int32Array that both sides can see.
#pragma once

#include "sys/addon/bind.h"
#include "sys/addon/environment.h"

namespace core_unix {

// For Exports::Add, and lib/sys/addon/registers.ts. The function takes up to four numbers or
// booleans of 32 bits, and gives one. Its second parameter may be a view.
template <auto Function>
class InRegisters {
  using Traits = Signature<decltype(Function)>;

 public:
  static napi_value Call(napi_env env, napi_callback_info info) {
    int32_t* const registers = Environment::Of(env).registers();
    typename Traits::template Arguments<Plain> arguments;
    static_assert(std::tuple_size_v<decltype(arguments)> <= Environment::kRegisters);
    const int32_t* next = registers;
    const auto read = [&](auto&... each) { return (Read(env, info, *next++, each) && ...); };
    *registers = std::apply(read, arguments) ? static_cast<int32_t>(std::apply(Function, arguments))
                                             : -EFAULT;
    return nullptr;
  }

  static void Describe(std::string& json) { Traits::template Describe<Plain>(json, "registers"); }

 private:
  template <typename T>
  static bool Read(napi_env /*env*/, napi_callback_info /*info*/, int32_t value, T& out) {
    static_assert(std::is_integral_v<T> && sizeof(T) <= sizeof value);
    out = static_cast<T>(value);
    return true;
  }

  template <typename T>
  static bool Read(napi_env env, napi_callback_info info, int32_t /*unused*/, View<T>& out) {
    napi_value value = nullptr;
    size_t count = 1;
    napi_get_cb_info(env, info, &count, &value, nullptr, nullptr);
    return FromJs(Js{env}, value, out);
  }
};

}  // namespace core_unix

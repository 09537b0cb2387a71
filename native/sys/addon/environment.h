#pragma once

#include <node_api.h>

#include <array>
#include <memory>
#include <vector>

#include "sys/addon/event-loop.h"
#include "sys/addon/owned-fd.h"

namespace core_unix {

// All that the addon keeps for one Node environment: the main thread's or a Worker's.
class Environment {
 public:
  // One module's share of the state. Parts end in the order in which they were made.
  class Part {
   public:
    virtual ~Part() = default;
    // The environment's descriptors are still open.
    virtual void End() = 0;
  };

  static bool Attach(napi_env env);
  static Environment& Of(napi_env env) {
    void* self = nullptr;
    napi_get_instance_data(env, &self);
    return *static_cast<Environment*>(self);
  }

  explicit Environment(napi_env env) : env_(env) {}

  napi_env env() const { return env_; }

  // See registers.h.
  static constexpr size_t kRegisters = 4;
  int32_t* registers() const { return registers_; }
  void set_registers(int32_t* registers) { registers_ = registers; }

  // The part of that type, which is made at its first use.
  template <typename T>
  T& Get() {
    static char key;
    for (const auto& [each, part] : parts_) {
      if (each == &key) return static_cast<T&>(*part);
    }
    return static_cast<T&>(*parts_.emplace_back(&key, std::make_unique<T>(*this)).second);
  }

  // Owned descriptors are closed when the environment ends.
  void Own(Fd fd);
  void Disown(Fd fd);

  // Whether libuv has work in flight: on its pool, or a write or connect.
  bool HasRequests() const;

  // For Bun and Deno, before anything else.
  void DoWithoutLibuv();

  // It is made at its first use, and closed after every part has ended.
  EventLoop& loop();

 private:
  void End();
  void Destroy();

  napi_env env_;
  std::array<int32_t, kRegisters> first_registers_{};
  int32_t* registers_ = first_registers_.data();
  napi_async_cleanup_hook_handle cleanup_ = nullptr;
  std::vector<std::pair<const void*, std::unique_ptr<Part>>> parts_;
  std::vector<bool> owned_;
  std::unique_ptr<EventLoop> loop_;
};

}  // namespace core_unix

#pragma once

#include <node_api.h>

#include <memory>
#include <vector>

#include "sys/addon/owned-fd.h"

struct uv_handle_s;

namespace core_unix {

class Jobs;
class Watcher;

// All that the addon keeps for one Node environment: the main thread's or a Worker's.
class Environment {
 public:
  static bool Attach(napi_env env);
  static Environment& Of(napi_env env);

  explicit Environment(napi_env env);
  ~Environment();

  napi_env env() const { return env_; }
  Watcher& watcher() { return *watcher_; }
  Jobs& jobs() { return *jobs_; }

  // Owned descriptors are closed when the environment ends.
  void Own(Fd fd);
  void Disown(Fd fd);

  // Whether libuv has work in flight: on its pool, or a write or connect.
  bool HasRequests() const;

  // Closes one of our libuv handles. The environment lives until libuv has let go of them all.
  void CloseHandle(uv_handle_s* handle);

 private:
  void End();
  void ReleaseHold();

  napi_env env_;
  napi_async_cleanup_hook_handle cleanup_ = nullptr;
  std::unique_ptr<Watcher> watcher_;
  std::unique_ptr<Jobs> jobs_;
  std::vector<bool> owned_;
  int holds_ = 1;
};

}  // namespace core_unix

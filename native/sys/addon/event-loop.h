#pragma once

#include <memory>

#include "sys/addon/callback.h"
#include "sys/addon/owned-fd.h"

namespace core_unix {

// All that the addon asks of its host's event loop. sys/async/ has one for libuv, and one that
// needs only Node-API. Nothing here keeps the loop open but Ref. Each int is 0 or a negative errno.
class EventLoop {
 public:
  struct Listener {
    void (*call)(void* data);
    void* data;
  };

  static std::unique_ptr<EventLoop> Make(napi_env env);
  virtual ~EventLoop() = default;

  // Calls `callback` on each turn for as long as `fd` is readable. There can be only one.
  virtual int Poll(Fd fd, const Callback& callback) = 0;

  // Call this before Wake or Ref, once.
  virtual int OnWake(Listener listener) = 0;
  // From any thread. Several may come to one call of the listener.
  virtual void Wake() = 0;
  virtual void Ref(bool ref) = 0;

  // Calls `callback` on each turn, and keeps the loop from sleeping.
  virtual void StartSpinning(const Callback& callback) = 0;
  virtual void StopSpinning() = 0;

  // Ends all of the above. `closed` may destroy this, and may be called at once.
  virtual void Close(Listener closed) = 0;
};

}  // namespace core_unix

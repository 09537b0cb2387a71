#include <uv.h>

#include "sys/addon/binding.h"
#include "sys/addon/callback.h"
#include "sys/addon/environment.h"
#include "sys/call/deadline.h"

namespace core_unix {
namespace {

// While an idle handle is active, libuv polls and does not sleep. Unlike setImmediate, one does so
// without keeping the process alive.
class Spin final : public Environment::Part {
 public:
  explicit Spin(Environment& environment)
      : environment_(environment), on_turn_(environment.env()) {}

  Callback& on_turn() { return on_turn_; }

  void Start() {
    if (!made_) {
      uv_loop_t* loop = nullptr;
      if (napi_get_uv_event_loop(environment_.env(), &loop) != napi_ok) return;
      uv_idle_init(loop, &idle_);
      made_ = true;
      idle_.data = this;
      uv_unref(reinterpret_cast<uv_handle_t*>(&idle_));
    }
    uv_idle_start(&idle_, [](uv_idle_t* idle) {
      const auto* self = static_cast<Spin*>(idle->data);
      const HandleScope scope(self->environment_.env());
      self->on_turn_.Call({});
    });
  }

  void Stop() {
    if (made_) uv_idle_stop(&idle_);
  }

  void End() override {
    on_turn_.Clear();
    if (made_) environment_.CloseHandle(reinterpret_cast<uv_handle_t*>(&idle_));
  }

 private:
  Environment& environment_;
  Callback on_turn_;
  uv_idle_t idle_{};
  bool made_ = false;
};

Spin& SpinOf(Env env) { return Environment::Of(env.raw).Get<Spin>(); }

void OnTurn(JsFunction listener, Env env) { SpinOf(env).on_turn().Set(listener); }
void Start(Env env) { SpinOf(env).Start(); }
void Stop(Env env) { SpinOf(env).Stop(); }

// The monotonic clock in nanoseconds. Fake timers can stop JavaScript's, and a spin would never
// end.
double Now() {
  constexpr double kPerSecond = 1e9;
  const timespec now = Deadline::Now(CLOCK_MONOTONIC);
  return static_cast<double>(now.tv_sec) * kPerSecond + static_cast<double>(now.tv_nsec);
}

const Binding binding("sys/async/spin", [](Exports& exports) {
  exports.Add<OnTurn>("onTurn");
  exports.Add<Start>("start");
  exports.Add<Stop>("stop");
  exports.Add<Now>("now");
});

}  // namespace
}  // namespace core_unix

#include "sys/addon/binding.h"
#include "sys/addon/callback.h"
#include "sys/addon/environment.h"
#include "sys/call/deadline.h"

namespace core_unix {
namespace {

class Spin final : public Environment::Part {
 public:
  explicit Spin(Environment& environment)
      : loop_(environment.loop()), on_turn_(environment.env()) {}

  Callback& on_turn() { return on_turn_; }

  void Start() { loop_.StartSpinning(on_turn_); }
  void Stop() { loop_.StopSpinning(); }
  void End() override { on_turn_.Clear(); }

 private:
  EventLoop& loop_;
  Callback on_turn_;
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

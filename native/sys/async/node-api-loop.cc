// The event loop of Bun or Deno, reached through one thread-safe function. A thread of ours waits
// for the descriptor that libuv would poll.
#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <mutex>
#include <string>
#include <utility>

#include "sys/addon/binding.h"
#include "sys/addon/environment.h"
#include "sys/addon/status.h"
#include "sys/async/event-loops.h"
#include "sys/async/threads.h"

namespace core_unix {
namespace {

enum Reason : uint8_t { kReadable = 1, kWoken = 2, kSpinning = 4 };

// Bun runs thread-safe calls for as long as they keep coming, which would starve its timers and its
// I/O. So each only asks JavaScript to call back on the loop's next turn.
struct NextTurn final : Environment::Part {
  explicit NextTurn(Environment& environment) : schedule(environment.env()) {}
  void End() override { schedule.Clear(); }

  static Callback& Of(napi_env env) { return Environment::Of(env).Get<NextTurn>().schedule; }

  Callback schedule;
};

// Carries reasons from any thread to the JavaScript one. An environment that ends may finalize the
// function before or after it closes the loop, so the two share this.
class Doorbell {
 public:
  using Answer = void (*)(void* data, unsigned reasons);

  static std::shared_ptr<Doorbell> Open(napi_env env, Answer answer, void* data) {
    auto self = std::make_shared<Doorbell>();
    self->answer_ = answer;
    self->data_ = data;
    const auto finalize = [](napi_env /*env*/, void* bell, void* /*context*/) {
      const auto last = std::move(static_cast<Doorbell*>(bell)->kept_for_function_);
      last->TakeFunction();
    };
    const auto call = [](napi_env live, napi_value /*function*/, void* bell, void* /*data*/) {
      if (live != nullptr) static_cast<Doorbell*>(bell)->Schedule(live);
    };
    napi_value name = ToJs(Js{env}, std::string("core-unix"));
    if (napi_create_threadsafe_function(env, nullptr, nullptr, name, 0, 1, self.get(), finalize,
                                        self.get(), call, &self->function_) != napi_ok) {
      return nullptr;
    }
    self->kept_for_function_ = self;
    self->Ref(env, false);
    return self;
  }

  void Ring(Reason reason) {
    const std::lock_guard lock(mutex_);
    if (function_ == nullptr || std::exchange(reasons_, reasons_ | reason) != 0) return;
    if (napi_call_threadsafe_function(function_, nullptr, napi_tsfn_nonblocking) == napi_closing)
      function_ = nullptr;
  }

  void Ref(napi_env env, bool ref) {
    const std::lock_guard lock(mutex_);
    if (function_ == nullptr) return;
    (ref ? napi_ref_threadsafe_function : napi_unref_threadsafe_function)(env, function_);
  }

  void Close(napi_env env) {
    if (deliver_ != nullptr) napi_delete_reference(env, deliver_);
    answer_ = nullptr;
    if (napi_threadsafe_function function = TakeFunction())
      napi_release_threadsafe_function(function, napi_tsfn_abort);
  }

 private:
  napi_threadsafe_function TakeFunction() {
    const std::lock_guard lock(mutex_);
    return std::exchange(function_, nullptr);
  }

  void Schedule(napi_env env) {
    if (answer_ == nullptr) return;
    const auto deliver = [](napi_env live, napi_callback_info info) -> napi_value {
      void* self = nullptr;
      napi_get_cb_info(live, info, nullptr, nullptr, nullptr, &self);
      static_cast<Doorbell*>(self)->Deliver();
      return nullptr;
    };
    const HandleScope scope(env);
    napi_value function = nullptr;
    if (deliver_ != nullptr) {
      napi_get_reference_value(env, deliver_, &function);
    } else if (napi_create_function(env, "", 0, deliver, this, &function) == napi_ok) {
      napi_create_reference(env, function, 1, &deliver_);
    }
    NextTurn::Of(env).Call({function});
  }

  void Deliver() {
    std::unique_lock lock(mutex_);
    const unsigned reasons = std::exchange(reasons_, 0);
    lock.unlock();
    if (answer_ != nullptr) answer_(data_, reasons);
  }

  std::mutex mutex_;
  napi_threadsafe_function function_ = nullptr;
  napi_ref deliver_ = nullptr;
  unsigned reasons_ = 0;
  Answer answer_ = nullptr;
  void* data_ = nullptr;
  std::shared_ptr<Doorbell> kept_for_function_;
};

class NodeApiLoop final : public EventLoop {
 public:
  explicit NodeApiLoop(napi_env env) : env_(env) {}

  // The thread hears of `fd` once, and again only after the callback has had its turn.
  int Poll(Fd fd, const Callback& callback) override {
    if (const int status = OpenDoorbell(); status < 0) return status;
    outer_ = OwnedFd(Status(epoll_create1(EPOLL_CLOEXEC)));
    if (!outer_.ok()) return outer_.get();
    stop_ = OwnedFd(Status(eventfd(0, EFD_CLOEXEC)));
    if (!stop_.ok()) return stop_.get();
    polled_ = fd;
    for (const Fd each : {stop_.get(), fd}) {
      if (const int status = Arm(EPOLL_CTL_ADD, each); status < 0) return status;
    }
    const auto main = [](void* self) -> void* {
      static_cast<NodeApiLoop*>(self)->Watch();
      return nullptr;
    };
    const int status = StartThread(thread_, main, this);
    if (status == 0) on_readable_ = &callback;
    return status;
  }

  int OnWake(Listener listener) override {
    on_wake_ = listener;
    return OpenDoorbell();
  }

  void Wake() override { doorbell_->Ring(kWoken); }
  void Ref(bool ref) override { doorbell_->Ref(env_, ref); }

  void StartSpinning(const Callback& callback) override {
    if (OpenDoorbell() < 0) return;
    on_turn_ = &callback;
    doorbell_->Ring(kSpinning);
  }

  void StopSpinning() override { on_turn_ = nullptr; }

  void Close(Listener closed) override {
    if (on_readable_ != nullptr) {
      eventfd_write(stop_.get(), 1);
      pthread_join(thread_, nullptr);
    }
    if (doorbell_) doorbell_->Close(env_);
    closed.call(closed.data);
  }

 private:
  int OpenDoorbell() {
    const auto answer = [](void* self, unsigned reasons) {
      static_cast<NodeApiLoop*>(self)->Answer(reasons);
    };
    if (!doorbell_) doorbell_ = Doorbell::Open(env_, answer, this);
    return doorbell_ ? 0 : -ENOMEM;
  }

  int Arm(int operation, Fd fd) const {
    epoll_event event{};
    event.events = EPOLLIN | EPOLLONESHOT;
    event.data.fd = fd;
    return Status(epoll_ctl(outer_.get(), operation, fd, &event));
  }

  void Watch() {
    pthread_setname_np(pthread_self(), "core-unix-poll");
    epoll_event event{};
    while (RetryOnEintr([&] { return epoll_wait(outer_.get(), &event, 1, -1); }) == 1 &&
           event.data.fd == polled_) {
      doorbell_->Ring(kReadable);
    }
  }

  void Answer(unsigned reasons) {
    const HandleScope scope(env_);
    if ((reasons & kWoken) != 0) on_wake_.call(on_wake_.data);
    if ((reasons & kReadable) != 0) {
      on_readable_->Call({});
      Arm(EPOLL_CTL_MOD, polled_);
    }
    if ((reasons & kSpinning) != 0 && on_turn_ != nullptr) {
      on_turn_->Call({});
      if (on_turn_ != nullptr) doorbell_->Ring(kSpinning);
    }
  }

  napi_env env_;
  std::shared_ptr<Doorbell> doorbell_;
  OwnedFd outer_;
  OwnedFd stop_;
  Fd polled_ = -1;
  pthread_t thread_{};
  const Callback* on_readable_ = nullptr;
  const Callback* on_turn_ = nullptr;
  Listener on_wake_{};
};

void ScheduleWith(JsFunction schedule, Env env) { NextTurn::Of(env.raw).Set(schedule); }

const Binding binding("sys/async/node-api-loop",
                      [](Exports& exports) { exports.Add<ScheduleWith>("scheduleWith"); });

}  // namespace

std::unique_ptr<EventLoop> MakeNodeApiLoop(napi_env env) {
  return std::make_unique<NodeApiLoop>(env);
}

}  // namespace core_unix

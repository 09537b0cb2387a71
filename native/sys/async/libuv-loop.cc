// Node's event loop. Each handle is made at its first use.
#include "sys/async/event-loops.h"
#include "sys/node/libuv.h"

namespace core_unix {
namespace {

template <typename T>
uv_handle_t* AsHandle(T& handle) {
  return reinterpret_cast<uv_handle_t*>(&handle);
}

class LibuvLoop final : public EventLoop {
 public:
  LibuvLoop(napi_env env, uv_loop_t* loop) : env_(env), loop_(loop) {}

  int Poll(Fd fd, const Callback& callback) override {
    if (const int status = uv_poll_init(loop_, &poll_, fd); status < 0) return status;
    Keep(AsHandle(poll_));
    on_readable_ = &callback;
    return uv_poll_start(&poll_, UV_READABLE, [](uv_poll_t* poll, int /*status*/, int /*events*/) {
      const auto* self = static_cast<LibuvLoop*>(poll->data);
      const HandleScope scope(self->env_);
      self->on_readable_->Call({});
    });
  }

  int OnWake(Listener listener) override {
    on_wake_ = listener;
    const int status = uv_async_init(loop_, &async_, [](uv_async_t* async) {
      const Listener& woken = static_cast<LibuvLoop*>(async->data)->on_wake_;
      woken.call(woken.data);
    });
    if (status == 0) Keep(AsHandle(async_));
    return status;
  }

  void Wake() override { uv_async_send(&async_); }
  void Ref(bool ref) override { (ref ? uv_ref : uv_unref)(AsHandle(async_)); }

  // While an idle handle is active, libuv polls and does not sleep. Unlike setImmediate, one does
  // so without keeping the process alive.
  void StartSpinning(const Callback& callback) override {
    if (idle_.data == nullptr) {
      uv_idle_init(loop_, &idle_);
      Keep(AsHandle(idle_));
    }
    on_turn_ = &callback;
    uv_idle_start(&idle_, [](uv_idle_t* idle) {
      const auto* self = static_cast<LibuvLoop*>(idle->data);
      const HandleScope scope(self->env_);
      self->on_turn_->Call({});
    });
  }

  void StopSpinning() override {
    if (idle_.data != nullptr) uv_idle_stop(&idle_);
  }

  void Close(Listener closed) override {
    on_closed_ = closed;
    if (handles_ == 0) return closed.call(closed.data);
    for (uv_handle_t* handle : {AsHandle(poll_), AsHandle(async_), AsHandle(idle_)}) {
      if (handle->data == nullptr) continue;
      uv_close(handle, [](uv_handle_t* gone) {
        auto* self = static_cast<LibuvLoop*>(gone->data);
        if (--self->handles_ == 0) self->on_closed_.call(self->on_closed_.data);
      });
    }
  }

 private:
  void Keep(uv_handle_t* handle) {
    handles_++;
    handle->data = this;
    uv_unref(handle);
  }

  napi_env env_;
  uv_loop_t* loop_;
  uv_poll_t poll_{};
  uv_async_t async_{};
  uv_idle_t idle_{};
  int handles_ = 0;
  const Callback* on_readable_ = nullptr;
  const Callback* on_turn_ = nullptr;
  Listener on_wake_{};
  Listener on_closed_{};
};

}  // namespace

std::unique_ptr<EventLoop> MakeLibuvLoop(napi_env env, uv_loop_t* loop) {
  return std::make_unique<LibuvLoop>(env, loop);
}

}  // namespace core_unix

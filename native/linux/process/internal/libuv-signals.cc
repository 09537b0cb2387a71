#include "linux/process/internal/libuv-signals.h"

#include <sched.h>
#include <sys/eventfd.h>
#include <sys/wait.h>

#include <memory>

#include "sys/addon/owned-fd.h"
#include "sys/addon/status.h"
#include "sys/async/threads.h"
#include "sys/call/musl.h"

namespace core_unix {
namespace {

// libuv aborts rather than close a descriptor below 3, so it must not be given one.
std::array<OwnedFd, 3> OccupyClosedStdio() {
  std::array<OwnedFd, 3> fillers;
  for (OwnedFd& filler : fillers) {
    OwnedFd lowest(Status(eventfd(0, EFD_CLOEXEC)));
    if (lowest.get() > STDERR_FILENO) break;
    filler = std::move(lowest);
  }
  return fillers;
}

}  // namespace

int LibuvSignals::Open(LibuvSignals*& opened) {
  std::unique_ptr<LibuvSignals> self(new (std::nothrow) LibuvSignals);
  if (!self) return -ENOMEM;
  const auto fillers = OccupyClosedStdio();
  if (const int status = uv_loop_init(&self->loop_); status < 0) {
    // Older libuvs leave this open when a later step fails.
    if (self->loop_.backend_fd > STDERR_FILENO) close(self->loop_.backend_fd);
    return status;
  }
  // The loop has made its signal pipe, so this cannot fail.
  for (uv_signal_t& handle : self->handles_) uv_signal_init(&self->loop_, &handle);
  opened = self.release();
  return 0;
}

int LibuvSignals::AfterFork() {
  const auto fillers = OccupyClosedStdio();
  return uv_loop_fork(&loop_);
}

void LibuvSignals::Close(LibuvSignals* self) {
  for (uv_signal_t& handle : self->handles_) {
    // Or the close would wait for each signal caught, and a fork leaves those with the parent.
    handle.dispatched_signals = handle.caught_signals;
    uv_close(reinterpret_cast<uv_handle_t*>(&handle), nullptr);
  }
  uv_run(&self->loop_, UV_RUN_DEFAULT);
  uv_loop_close(&self->loop_);
  delete self;
}

void LibuvSignals::Hold(int signal) {
  handles_[signal].caught_signals = handles_[signal].dispatched_signals = 0;
  uv_signal_start(
      &handles_[signal], [](uv_signal_t* /*handle*/, int /*signal*/) {}, signal);
}

void LibuvSignals::Release(int signal) { uv_signal_stop(&handles_[signal]); }

// A child that shares our memory but not our actions makes the call, so the SIG_DFL is only its
// own.
std::optional<bool> LibuvSignals::ReleaseKeepingAction(int signal) {
  struct Child {
    uv_signal_t* handle = nullptr;
    std::optional<bool> was_last;
    alignas(16) std::array<char, size_t{64} * 1024> stack{};
  };
  const auto main = [](void* data) {
    auto& self = *static_cast<Child*>(data);
    const int number = self.handle->signum;
    struct sigaction action {};
    action.sa_handler = SIG_IGN;
    sigaction(number, &action, nullptr);
    uv_signal_stop(self.handle);
    sigaction(number, nullptr, &action);
    self.was_last = action.sa_handler == SIG_DFL;
    return 0;
  };
  if (!kCanShareMemory || IsUnderValgrind()) return std::nullopt;
  const std::unique_ptr<Child> child(new (std::nothrow) Child);
  if (!child) return std::nullopt;
  child->handle = &handles_[signal];
  const AllSignalsBlocked blocked;
  // With no signal for its end, no other wait sees it. With a copy of our descriptors, its exit
  // would wait for each file to be flushed. QEMU refuses all this.
  constexpr int kFlags = CLONE_VM | CLONE_VFORK | CLONE_FILES;
  const pid_t pid = libc::clone(main, child->stack.end(), kFlags, child.get());
  if (pid > 0) RetryOnEintr([&] { return waitpid(pid, nullptr, __WALL); });
  return child->was_last;
}

}  // namespace core_unix

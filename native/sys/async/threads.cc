#include "sys/async/threads.h"

#include <csignal>

#include "sys/addon/status.h"

namespace core_unix {
namespace {

constexpr size_t kStackSize = size_t{256} * 1024;

// Only a signal ends a wait in flock(2). Node cannot listen for real-time signals, so we take one
// that no other addon has. Valgrind and QEMU keep the highest for themselves.
int ClaimSignal() {
  for (int signal = SIGRTMAX - 4; signal >= SIGRTMIN; signal--) {
    struct sigaction action {};
    if (sigaction(signal, nullptr, &action) != 0 || action.sa_handler != SIG_DFL) continue;
    action = {};  // No SA_RESTART.
    action.sa_handler = [](int /*signal*/) {};
    if (sigaction(signal, &action, nullptr) == 0) return signal;
  }
  return 0;
}

int InterruptSignal() {
  static const int signal = ClaimSignal();
  return signal;
}

}  // namespace

AllSignalsBlocked::AllSignalsBlocked() {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &previous_);
}

AllSignalsBlocked::~AllSignalsBlocked() { pthread_sigmask(SIG_SETMASK, &previous_, nullptr); }

int StartThread(pthread_t& thread, void* (*main)(void*), void* data) {
  pthread_attr_t attributes;
  if (const int error = pthread_attr_init(&attributes)) return -error;
  pthread_attr_setstacksize(&attributes, kStackSize);
  const AllSignalsBlocked blocked;
  int error = pthread_create(&thread, &attributes, main, data);
  // Thread-local storage comes out of the stack, and the host's may not fit.
  if (error == EINVAL) error = pthread_create(&thread, nullptr, main, data);
  pthread_attr_destroy(&attributes);
  return -error;
}

InterruptibleThread::~InterruptibleThread() {
  if (!started_) return;
  Stop();
  {
    const std::lock_guard lock(mutex_);
    ending_ = true;
  }
  changed_.notify_all();
  pthread_join(thread_, nullptr);
}

void InterruptibleThread::Stop() {
  while (!Interrupt(std::chrono::seconds(1))) {
  }
}

int InterruptibleThread::Start(std::function<void()> call, std::function<void()> done) {
  if (InterruptSignal() == 0) return -EBUSY;
  call_ = std::move(call);
  done_ = std::move(done);
  const auto main = [](void* self) -> void* {
    static_cast<InterruptibleThread*>(self)->Main();
    return nullptr;
  };
  const int status = StartThread(thread_, main, this);
  started_ = status == 0;
  return status;
}

bool InterruptibleThread::Reuse(std::function<void()> call, std::function<void()> done) {
  {
    const std::lock_guard lock(mutex_);
    if (ending_) return false;
    call_ = std::move(call);
    done_ = std::move(done);
    cancelled_ = false;
    returned_ = false;
  }
  changed_.notify_all();
  return true;
}

void InterruptibleThread::Main() {
  this_thread_cancelled = &cancelled_;
  sigset_t wanted;
  sigemptyset(&wanted);
  sigaddset(&wanted, InterruptSignal());
  // With these blocked, a terminal would let a background process write and fail its reads.
  sigaddset(&wanted, SIGTTIN);
  sigaddset(&wanted, SIGTTOU);
  pthread_sigmask(SIG_UNBLOCK, &wanted, nullptr);
  while (RunAndLinger()) {
  }
}

bool InterruptibleThread::RunAndLinger() {
  constexpr std::chrono::milliseconds kLinger(20);
  pthread_setname_np(pthread_self(), "core-unix-wait");
  if (!cancelled_) call_();
  pthread_setname_np(pthread_self(), "core-unix-idle");
  std::unique_lock lock(mutex_);
  const std::function<void()> done = std::move(done_);
  returned_ = true;
  lock.unlock();
  changed_.notify_all();
  done();
  lock.lock();
  changed_.wait_until(lock, std::chrono::system_clock::now() + kLinger,
                      [&] { return !returned_ || ending_; });
  ending_ = returned_;
  return !ending_;
}

bool InterruptibleThread::Interrupt(std::chrono::milliseconds timeout) {
  constexpr std::chrono::milliseconds kResendAfter(1);
  cancelled_ = true;
  std::unique_lock lock(mutex_);
  // A signal that lands just before the call begins is spent, so one is not always enough.
  for (; !returned_ && timeout.count() > 0; timeout -= kResendAfter) {
    if (pthread_kill(thread_, InterruptSignal()) == EAGAIN)
      timeout = kResendAfter;  // The queue is full.
    changed_.wait_until(lock, std::chrono::system_clock::now() + kResendAfter);
  }
  return returned_;
}

}  // namespace core_unix

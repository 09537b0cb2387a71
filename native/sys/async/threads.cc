#include "sys/async/threads.h"

#include <fcntl.h>
#include <link.h>

#include <array>
#include <chrono>
#include <csignal>
#include <string>
#include <thread>

#include "sys/addon/owned-fd.h"
#include "sys/addon/status.h"
#include "sys/call/deadline.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

using namespace std::chrono_literals;

constexpr size_t kStackSize = size_t{256} * 1024;

// One is too few: it can land just before the call begins, and the thread then falls asleep in it.
constexpr int kSignalsToAStuckThread = 3;

// Only a signal ends a wait in flock(2). The lock keeps a watch from taking the same one.
int ClaimSignal() {
  const ProcessState state;
  const int signal = InterruptSignal(state);
  if (signal == 0 || state.Get(Table::kShared, Shares::kInterruptSignal) != 0) return signal;
  struct sigaction action {};  // No SA_RESTART.
  action.sa_handler = [](int /*signal*/) {};
  if (sigaction(signal, &action, nullptr) != 0) return 0;
  state.Set(Table::kShared, Shares::kInterruptSignal, signal);
  return signal;
}

// Whether a thread is running or waits only for a core. Nothing, without /proc.
std::optional<bool> IsRunnable(pid_t thread) {
  const std::string path = "/proc/self/task/" + std::to_string(thread) + "/stat";
  const OwnedFd file(Status(open(path.c_str(), O_RDONLY | O_CLOEXEC)));
  std::array<char, 64> text{};
  if (!file.ok() || read(file.get(), text.data(), text.size()) <= 0) return std::nullopt;
  return std::string_view(text.data(), text.size()).find(") R ") != std::string_view::npos;
}

std::chrono::nanoseconds TimeOn(clockid_t clock) {
  const timespec now = Deadline::Now(clock);
  return std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec);
}

}  // namespace

AllSignalsBlocked::AllSignalsBlocked() {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &previous_);
}

AllSignalsBlocked::~AllSignalsBlocked() { pthread_sigmask(SIG_SETMASK, &previous_, nullptr); }

bool IsUnderValgrind() {
  const auto is_preload = [](dl_phdr_info* object, size_t /*size*/, void* /*data*/) {
    return std::string_view(object->dlpi_name).find("/vgpreload_") == std::string::npos ? 0 : 1;
  };
  static const bool is = dl_iterate_phdr(is_preload, nullptr) != 0;
  return is;
}

// Node cannot listen for real-time signals, so we take one that nobody has. Valgrind and QEMU keep
// the highest for themselves.
int InterruptSignal(const ProcessState& state) {
  if (const int64_t claimed = state.Get(Table::kShared, Shares::kInterruptSignal))
    return static_cast<int>(claimed);
  for (int signal = SIGRTMAX - 4; signal >= SIGRTMIN; signal--) {
    struct sigaction action {};
    if (sigaction(signal, nullptr, &action) == 0 && action.sa_handler == SIG_DFL) return signal;
  }
  return 0;
}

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
  while (!Interrupt()) std::this_thread::sleep_for(1ms);
  pthread_join(thread_, nullptr);
}

int InterruptibleThread::Start(std::function<void()> call, std::function<void()> done) {
  signal_ = ClaimSignal();
  if (signal_ == 0) return -EBUSY;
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

void InterruptibleThread::Main() {
  this_thread_cancelled = &cancelled_;
  sigset_t wanted;
  sigemptyset(&wanted);
  sigaddset(&wanted, signal_);
  // With these blocked, a terminal would let a background process write and fail its reads.
  sigaddset(&wanted, SIGTTIN);
  sigaddset(&wanted, SIGTTOU);
  pthread_sigmask(SIG_UNBLOCK, &wanted, nullptr);
  pthread_setname_np(pthread_self(), "core-unix-wait");
  id_ = Syscall(SYS_gettid);
  if (!cancelled_) call_();
  returned_ = true;
  done_();
}

void InterruptibleThread::Signal() { pthread_kill(thread_, signal_); }

bool InterruptibleThread::Interrupt() {
  if (returned_) return true;
  // The first signal may have landed just before the call began, or found the queue full.
  if (cancelled_.exchange(true)) {
    Signal();
    return returned_;
  }
  clockid_t work = CLOCK_MONOTONIC;
  pthread_getcpuclockid(thread_, &work);
  const auto began = TimeOn(CLOCK_MONOTONIC);
  const auto worked = TimeOn(work);
  for (int seen_asleep = 0; !returned_;) {
    Signal();
    const std::optional<bool> runnable = id_ == 0 ? true : IsRunnable(id_);
    const auto patience = runnable ? 100ms : 1ms;
    seen_asleep = runnable == false ? seen_asleep + 1 : 0;
    if (seen_asleep == kSignalsToAStuckThread || TimeOn(work) - worked > 1ms ||
        TimeOn(CLOCK_MONOTONIC) - began > patience)
      break;
    if (!returned_) std::this_thread::sleep_for(10us);
  }
  return returned_;
}

}  // namespace core_unix

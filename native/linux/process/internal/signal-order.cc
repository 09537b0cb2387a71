#include "linux/process/internal/signal-order.h"

#include <ucontext.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <string_view>
#include <tuple>

#include "sys/call/proc.h"
#include "sys/call/raw-syscall.h"

namespace core_unix {
namespace {

char request;  // Its address marks one.

void BlockOnThisThread(int signal) {
  sigset_t one;
  sigemptyset(&one);
  sigaddset(&one, signal);
  pthread_sigmask(SIG_BLOCK, &one, nullptr);
}

// A request to such a thread would stay pending, and block the signal again when it is unblocked
// for an exec. One that blocks even SIGILL is only in a handler or the like, or never runs
// JavaScript.
bool BlocksAlready(pid_t thread, int signal) {
  std::array<char, 64> text{};
  std::ignore = std::snprintf(text.data(), text.size(), "/proc/self/task/%d/status", thread);
  const std::unique_ptr<FILE, int (*)(FILE*)> status(std::fopen(text.data(), "re"), fclose);
  constexpr std::string_view kField = "SigBlk:";
  while (status && std::fgets(text.data(), text.size(), status.get()) != nullptr) {
    if (std::strncmp(text.data(), kField.data(), kField.size()) != 0) continue;
    const raw::SignalSet blocked = std::strtoull(&text[kField.size()], nullptr, 16);
    return (blocked & raw::SetOf({signal, SIGILL})) == raw::SetOf({signal});
  }
  return false;
}

}  // namespace

// A thread that this misses, or that starts later, blocks the signal when it has taken one.
void LeaveToMainThread(int signal) {
  const pid_t process = getpid();
  const pid_t self = Syscall(SYS_gettid);
  if (self != process) BlockOnThisThread(signal);
  siginfo_t info{};
  info.si_code = SI_QUEUE;
  info.si_value.sival_ptr = &request;
  ForEachIdIn("/proc/self/task", [&](pid_t thread) {
    if (thread != process && thread != self && !BlocksAlready(thread, signal))
      Syscall(SYS_rt_tgsigqueueinfo, process, thread, signal, &info);
  });
}

bool IsRequestToLeave(const siginfo_t& info) {
  return info.si_code == SI_QUEUE && info.si_value.sival_ptr == &request;
}

void LeaveNextToMainThread(pid_t process, const siginfo_t& info, void* context) {
  if (raw::Call(SYS_gettid) != process)
    sigaddset(&static_cast<ucontext_t*>(context)->uc_sigmask, info.si_signo);
}

}  // namespace core_unix

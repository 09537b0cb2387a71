#include "linux/process/internal/signal-order.h"

#include <dirent.h>
#include <ucontext.h>

#include <cstdlib>
#include <memory>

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

}  // namespace

// A thread that this misses, or that starts later, blocks the signal when it has taken one.
void LeaveToMainThread(int signal) {
  const pid_t process = getpid();
  const pid_t self = Syscall(SYS_gettid);
  if (self != process) BlockOnThisThread(signal);
  siginfo_t info{};
  info.si_code = SI_QUEUE;
  info.si_value.sival_ptr = &request;
  const std::unique_ptr<DIR, int (*)(DIR*)> tasks(opendir("/proc/self/task"), closedir);
  if (!tasks) return;
  for (const dirent* task = nullptr; (task = readdir(tasks.get())) != nullptr;) {
    const auto thread = static_cast<pid_t>(std::strtol(task->d_name, nullptr, 10));
    if (thread > 0 && thread != process && thread != self)
      Syscall(SYS_rt_tgsigqueueinfo, process, thread, signal, &info);
  }
}

bool IsRequestToLeave(const siginfo_t& info) {
  return info.si_code == SI_QUEUE && info.si_value.sival_ptr == &request;
}

void LeaveNextToMainThread(pid_t process, const siginfo_t& info, void* context) {
  if (raw::Call(SYS_gettid) != process)
    sigaddset(&static_cast<ucontext_t*>(context)->uc_sigmask, info.si_signo);
}

}  // namespace core_unix

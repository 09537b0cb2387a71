#include <sched.h>
#include <sys/resource.h>

#include "sys/addon/binding.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

// musl's wrappers of these give ENOSYS, because the kernel's act on a thread.
int Set(pid_t tid, int policy, int priority) {
  sched_param parameters{};
  parameters.sched_priority = priority;
  return Syscall(SYS_sched_setscheduler, tid, policy, &parameters);
}

Outcome<std::tuple<int, int>> Get(pid_t tid) {
  sched_param parameters{};
  const int policy = Syscall(SYS_sched_getscheduler, tid);
  if (policy < 0 || Syscall(SYS_sched_getparam, tid, &parameters) < 0) return Failure{};
  return std::tuple(policy & ~SCHED_RESET_ON_FORK, parameters.sched_priority);
}

int SetAffinity(pid_t tid, Bytes mask) {
  return Syscall(SYS_sched_setaffinity, tid, mask.size, mask.data);
}

// Gives how many bytes the kernel's mask has, or EINVAL if it does not fit.
int GetAffinity(pid_t tid, MutableBytes mask) {
  return Syscall(SYS_sched_getaffinity, tid, mask.size, mask.data);
}

// In a tuple, because a nice value may be negative.
Outcome<std::tuple<int>> GetPriority(pid_t tid) {
  errno = 0;
  const int value = getpriority(PRIO_PROCESS, tid);
  if (value == -1 && errno != 0) return Failure{};
  return std::tuple(value);
}

int SetPriority(pid_t tid, int value) { return Status(setpriority(PRIO_PROCESS, tid, value)); }

#ifndef SCHED_DEADLINE
#define SCHED_DEADLINE 6  // Not in glibc's headers before 2.29.
#endif

const Area area("unix/scheduler", [](Exports& exports) {
  exports.Add<Set>("set");
  exports.Add<Get>("get");
  exports.Add<SetAffinity>("setAffinity");
  exports.Add<GetAffinity>("getAffinity");
  exports.Add<GetPriority>("getPriority");
  exports.Add<SetPriority>("setPriority");
  exports.Constants({CONSTANT(SCHED_OTHER), CONSTANT(SCHED_BATCH), CONSTANT(SCHED_IDLE),
                     CONSTANT(SCHED_FIFO), CONSTANT(SCHED_RR), CONSTANT(SCHED_DEADLINE)});
});

}  // namespace
}  // namespace core_unix

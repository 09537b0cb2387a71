#include <sched.h>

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

#ifndef SCHED_DEADLINE
#define SCHED_DEADLINE 6  // Not in glibc's headers before 2.29.
#endif

const Binding binding("unix/process/scheduler", [](Exports& exports) {
  exports.Add<Set>("set");
  exports.Add<Get>("get");
  exports.Constants({CONSTANT(SCHED_OTHER), CONSTANT(SCHED_BATCH), CONSTANT(SCHED_IDLE),
                     CONSTANT(SCHED_FIFO), CONSTANT(SCHED_RR), CONSTANT(SCHED_DEADLINE)});
});

}  // namespace
}  // namespace core_unix

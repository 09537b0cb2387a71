#include <sys/resource.h>

#include "sys/addon/binding.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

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

const Binding binding("linux/process/scheduling", [](Exports& exports) {
  exports.Add<SetAffinity>("setAffinity");
  exports.Add<GetAffinity>("getAffinity");
  exports.Add<GetPriority>("getPriority");
  exports.Add<SetPriority>("setPriority");
});

}  // namespace
}  // namespace core_unix

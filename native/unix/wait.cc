#include <sys/wait.h>

#include "support/area.h"

namespace core_unix {
namespace {

// Gives the pid, or 0 with WNOHANG. `status` gets one of the CLD_ codes, and the code or signal.
pid_t Wait(pid_t pid, int flags, bool restart, Out<int32_t, 2> status) {
  int raw = 0;
  const pid_t found = RetryOnEintr([&] { return waitpid(pid, &raw, flags); }, restart);
  if (WIFEXITED(raw)) {
    status[0] = CLD_EXITED;
    status[1] = WEXITSTATUS(raw);
  } else {
    status[0] = WCOREDUMP(raw) ? CLD_DUMPED : CLD_KILLED;
    status[1] = WTERMSIG(raw);
  }
  return found;
}

// Waits until Wait would not, and leaves the status for it.
int AwaitChild(pid_t pid, int flags) {
  siginfo_t info{};
  return RetryOnEintr([&] { return waitid(P_PID, pid, &info, WEXITED | WNOWAIT | flags); });
}

const Area area("unix/wait", [](Exports& exports) {
  exports.Add<Wait>("wait");
  exports.AddJob<AwaitChild>("awaitChildJob");
  exports.Constants({CONSTANT(WNOHANG), CONSTANT(CLD_EXITED), CONSTANT(CLD_DUMPED)});
});

}  // namespace
}  // namespace core_unix

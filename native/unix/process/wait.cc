#include <sys/wait.h>

#include "sys/addon/binding.h"
#include "unix/process/internal/child-registry.h"
#include "unix/process/resource-usage.h"

namespace core_unix {
namespace {

std::pair<int, int> Decode(int raw) {
  if (WIFEXITED(raw)) return {CLD_EXITED, WEXITSTATUS(raw)};
  if (WIFSTOPPED(raw)) return {CLD_STOPPED, WSTOPSIG(raw)};
  return {WCOREDUMP(raw) ? CLD_DUMPED : CLD_KILLED, WTERMSIG(raw)};
}

// Gives the pid, or 0 with WNOHANG. `status` gets one of the CLD_ codes, and the code or signal.
pid_t Wait(pid_t which, int flags, bool restart, Out<int32_t, 2> status, UsageOut usage_out) {
  int raw = 0;
  rusage usage{};
  const pid_t pid = RetryOnEintr([&] { return wait4(which, &raw, flags, &usage); }, restart);
  if (pid <= 0) return pid;
  std::tie(status[0], status[1]) = Decode(raw);
  Fill(usage_out, usage);
  if (!WIFSTOPPED(raw)) child_registry::Forget(pid);
  return pid;
}

const Binding binding("unix/process/wait", [](Exports& exports) {
  exports.Add<Wait>("wait");
  exports.Constants({CONSTANT(CLD_EXITED), CONSTANT(CLD_DUMPED), CONSTANT(CLD_STOPPED)});
});

}  // namespace
}  // namespace core_unix

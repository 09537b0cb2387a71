#include "support/area.h"
#include "support/syscalls.h"

namespace core_unix {
namespace {

OwnedFd PidfdOpen(pid_t pid) { return OwnedFd(Syscall(SYS_pidfd_open, pid, 0)); }

const Area area("support/pidfd", [](Exports& exports) { exports.Add<PidfdOpen>("open"); });

}  // namespace
}  // namespace core_unix

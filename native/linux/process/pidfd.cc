#include "sys/addon/binding.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

OwnedFd Open(pid_t pid) { return OwnedFd(Syscall(SYS_pidfd_open, pid, 0)); }

int SendSignal(Fd pidfd, int signal) {
  return Syscall(SYS_pidfd_send_signal, pidfd, signal, nullptr, 0);
}

const Binding binding("linux/process/pidfd", [](Exports& exports) {
  exports.Add<Open>("open");
  exports.Add<SendSignal>("sendSignal");
});

}  // namespace
}  // namespace core_unix

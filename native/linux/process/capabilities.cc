#include <linux/capability.h>

#include "sys/addon/binding.h"
#include "sys/call/syscalls.h"

#ifndef CAP_CHECKPOINT_RESTORE  // Not in headers before Linux 5.9.
#undef CAP_PERFMON
#undef CAP_BPF
#define CAP_PERFMON 38
#define CAP_BPF 39
#define CAP_CHECKPOINT_RESTORE 40
#endif

namespace core_unix {
namespace {

// The calling thread's effective, permitted and inheritable sets, for capabilities 0-31 and 32-63.
using Sets = Out<__user_cap_data_struct, 2>;

template <long Number>
int Exchange(Sets sets) {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  return Syscall(Number, &header, sets.data);
}

const Binding binding("linux/process/capabilities", [](Exports& exports) {
  exports.Add<Exchange<SYS_capget>>("capget");
  exports.Add<Exchange<SYS_capset>>("capset");
  exports.Constants({CONSTANT(CAP_CHOWN),
                     CONSTANT(CAP_DAC_OVERRIDE),
                     CONSTANT(CAP_DAC_READ_SEARCH),
                     CONSTANT(CAP_FOWNER),
                     CONSTANT(CAP_FSETID),
                     CONSTANT(CAP_KILL),
                     CONSTANT(CAP_SETGID),
                     CONSTANT(CAP_SETUID),
                     CONSTANT(CAP_SETPCAP),
                     CONSTANT(CAP_LINUX_IMMUTABLE),
                     CONSTANT(CAP_NET_BIND_SERVICE),
                     CONSTANT(CAP_NET_BROADCAST),
                     CONSTANT(CAP_NET_ADMIN),
                     CONSTANT(CAP_NET_RAW),
                     CONSTANT(CAP_IPC_LOCK),
                     CONSTANT(CAP_IPC_OWNER),
                     CONSTANT(CAP_SYS_MODULE),
                     CONSTANT(CAP_SYS_RAWIO),
                     CONSTANT(CAP_SYS_CHROOT),
                     CONSTANT(CAP_SYS_PTRACE),
                     CONSTANT(CAP_SYS_PACCT),
                     CONSTANT(CAP_SYS_ADMIN),
                     CONSTANT(CAP_SYS_BOOT),
                     CONSTANT(CAP_SYS_NICE),
                     CONSTANT(CAP_SYS_RESOURCE),
                     CONSTANT(CAP_SYS_TIME),
                     CONSTANT(CAP_SYS_TTY_CONFIG),
                     CONSTANT(CAP_MKNOD),
                     CONSTANT(CAP_LEASE),
                     CONSTANT(CAP_AUDIT_WRITE),
                     CONSTANT(CAP_AUDIT_CONTROL),
                     CONSTANT(CAP_SETFCAP),
                     CONSTANT(CAP_MAC_OVERRIDE),
                     CONSTANT(CAP_MAC_ADMIN),
                     CONSTANT(CAP_SYSLOG),
                     CONSTANT(CAP_WAKE_ALARM),
                     CONSTANT(CAP_BLOCK_SUSPEND),
                     CONSTANT(CAP_AUDIT_READ),
                     CONSTANT(CAP_PERFMON),
                     CONSTANT(CAP_BPF),
                     CONSTANT(CAP_CHECKPOINT_RESTORE)});
});

}  // namespace
}  // namespace core_unix

#pragma once

#include <linux/capability.h>
#include <sys/prctl.h>

#include <array>
#include <cstdint>

#include "sys/call/raw-syscall.h"

namespace core_unix {

// What the kernel tells cheaply of a thread's own restrictions: its capabilities, no_new_privs and
// seccomp mode. Landlock cannot be asked, but takes no_new_privs or CAP_SYS_ADMIN.
using Confinement = std::array<int32_t, 8>;

inline Confinement ConfinementOfThisThread() {
  Confinement confinement{};
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  raw::Call(SYS_capget, &header, confinement.data());
  confinement[6] = raw::Call(SYS_prctl, PR_GET_NO_NEW_PRIVS);
  confinement[7] = raw::Call(SYS_prctl, PR_GET_SECCOMP);
  return confinement;
}

}  // namespace core_unix

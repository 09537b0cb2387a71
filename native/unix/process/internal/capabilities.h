#pragma once

#include <linux/capability.h>

#include <array>

#include "sys/call/raw-syscall.h"

namespace core_unix {

// Empties the calling thread's effective, permitted, inheritable and ambient sets. Gives a status.
inline int DropCapabilities() {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  const std::array<__user_cap_data_struct, 2> none{};
  return raw::Call(SYS_capset, &header, none.data());
}

// Leaves in effect only what it takes to change ids. Gives a status.
inline int LowerCapabilities() {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, 2> sets{};
  if (const int status = raw::Call(SYS_capget, &header, sets.data()); status < 0) return status;
  sets[0].effective &= CAP_TO_MASK(CAP_SETUID) | CAP_TO_MASK(CAP_SETGID);
  sets[1].effective = 0;
  return raw::Call(SYS_capset, &header, sets.data());
}

}  // namespace core_unix

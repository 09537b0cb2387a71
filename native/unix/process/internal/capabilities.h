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

}  // namespace core_unix

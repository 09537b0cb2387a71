// Numbers of calls newer than the oldest headers that we build with. Since Linux 5.1 a new call has
// the same number on every architecture that Node runs on.
#pragma once

#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "sys/addon/status.h"

#ifndef RWF_NOWAIT
#define RWF_NOWAIT 0x8  // Not in musl before 1.2.5.
#endif
#ifndef SYS_pidfd_send_signal
#define SYS_pidfd_send_signal 424
#endif
#ifndef SYS_pidfd_open
#define SYS_pidfd_open 434
#endif
#ifndef SYS_close_range
#define SYS_close_range 436
#endif
#ifndef SYS_openat2
#define SYS_openat2 437
#endif
#ifndef SYS_epoll_pwait2
#define SYS_epoll_pwait2 441
#endif
#ifndef SYS_cachestat
#define SYS_cachestat 451
#endif
#ifndef SYS_setxattrat
#define SYS_setxattrat 463
#define SYS_getxattrat 464
#define SYS_listxattrat 465
#define SYS_removexattrat 466
#endif

namespace core_unix {

// Makes a call that the C library may lack or wrap, and gives its status.
template <typename... Args>
int Syscall(long number, Args... args) {
  return static_cast<int>(Status(syscall(number, args...)));
}

}  // namespace core_unix

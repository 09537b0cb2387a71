#pragma once

#include "sys/call/syscalls.h"
#include "sys/descriptors/fd-state.h"

namespace core_unix {

// Transfers without waiting and without setting O_NONBLOCK, which others may share. Gives ENOTSUP
// where only a call that might block will do: terminals and FIFOs, and more on older kernels.
inline ssize_t WithoutWaiting(bool reading, Fd fd, const iovec* vectors, int count) {
  constexpr long kCurrentOffset = -1;
  const ssize_t status = RetryOnEintr([&] {
    return syscall(reading ? SYS_preadv2 : SYS_pwritev2, fd, vectors, count, kCurrentOffset,
                   kCurrentOffset, RWF_NOWAIT);
  });
  if (status != -ENOTSUP && status != -ENOSYS && status != -EPERM) return status;
  if (IsNonblocking(fd) == 0) return -ENOTSUP;
  return RetryOnEintr([&] { return (reading ? ::readv : ::writev)(fd, vectors, count); });
}

}  // namespace core_unix

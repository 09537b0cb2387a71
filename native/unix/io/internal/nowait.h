#pragma once

#include "sys/call/gvisor.h"
#include "sys/call/syscalls.h"
#include "sys/descriptors/fd-state.h"

namespace core_unix {

// Transfers without waiting and without setting O_NONBLOCK, which others may share. Gives ENOTSUP
// where only a call that might block will do: terminals and FIFOs, and more on older kernels.
inline ssize_t WithoutWaiting(bool reading, Fd fd, const iovec* vectors, int count) {
  constexpr long kCurrentOffset = -1;
  const auto plainly = [&] {
    return RetryOnEintr([&] { return (reading ? ::readv : ::writev)(fd, vectors, count); });
  };
  thread_local Fd last_refusal = -1;  // Only a hint of which to try first.
  if (fd == last_refusal && IsNonblocking(fd) == 1) return plainly();
  if (fd == last_refusal) last_refusal = -1;
  const auto flagged = [&] {
    return syscall(reading ? SYS_preadv2 : SYS_pwritev2, fd, vectors, count, kCurrentOffset,
                   kCurrentOffset, RWF_NOWAIT);
  };
  const ssize_t status = HeedsIoFlags() ? RetryOnEintr(flagged) : -ENOTSUP;
  if (status != -ENOTSUP && status != -ENOSYS && status != -EPERM) return status;
  if (reading && (count == 0 || (count == 1 && vectors->iov_len == 0))) return plainly();
  if (IsNonblocking(fd) == 0) return -ENOTSUP;
  last_refusal = fd;
  return plainly();
}

}  // namespace core_unix

// splice(2) between a file and a pipe, for a job. The kernel keeps the pipe locked while it waits
// for the disk, which stops the event loop at its next use of either end, non-blocking or not. So
// these meet the disk through a pipe of their own.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>

#include "sys/addon/owned-fd.h"
#include "sys/call/syscalls.h"

namespace core_unix {

using Offset = std::optional<int64_t>;

// splice and copy_file_range take the same arguments.
template <long Number>
ssize_t MoveInKernel(Fd src, Offset src_offset, Fd dst, Offset dst_offset, size_t len,
                     unsigned flags) {
  const auto pointer = [](Offset& offset) { return offset ? &*offset : nullptr; };
  return RetryOnEintr([&] {
    return syscall(Number, src, pointer(src_offset), dst, pointer(dst_offset), len, flags);
  });
}

ssize_t FileToPipe(Fd file, Offset file_offset, Fd pipe, Offset pipe_offset, size_t len,
                   unsigned flags);
ssize_t PipeToFile(Fd pipe, Offset pipe_offset, Fd file, Offset file_offset, size_t len,
                   unsigned flags);

}  // namespace core_unix

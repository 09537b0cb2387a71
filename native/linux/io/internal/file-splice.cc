#include "linux/io/internal/file-splice.h"

#include <fcntl.h>

#include "sys/call/pipe.h"

namespace core_unix {
namespace {

// As large as `model`, where the limits allow.
OwnedPipe PipeLike(Fd model) {
  OwnedPipe own(O_CLOEXEC);
  if (own.ok()) fcntl(own.writer.get(), F_SETPIPE_SZ, fcntl(model, F_GETPIPE_SZ));
  return own;
}

}  // namespace

// What does not fit in `pipe` is dropped, and read again by the next call.
ssize_t FileToPipe(Fd file, Offset file_offset, Fd pipe, Offset pipe_offset, size_t len,
                   unsigned flags) {
  const int64_t start = file_offset ? *file_offset : lseek(file, 0, SEEK_CUR);
  const OwnedPipe own = PipeLike(pipe);
  if (start < 0 || pipe_offset || !own.ok())
    return MoveInKernel<SYS_splice>(file, file_offset, pipe, pipe_offset, len, flags);
  const ssize_t count = MoveInKernel<SYS_splice>(file, start, own.writer.get(), {}, len, 0);
  if (count <= 0) return count;
  const ssize_t moved = MoveInKernel<SYS_splice>(own.reader.get(), {}, pipe, {}, count, flags);
  if (moved > 0 && !file_offset) lseek(file, start + moved, SEEK_SET);
  return moved;
}

// Bytes leave `pipe` only once the file has them, so that a full disk loses none.
ssize_t PipeToFile(Fd pipe, Offset pipe_offset, Fd file, Offset file_offset, size_t len,
                   unsigned flags) {
  const OwnedPipe own = PipeLike(pipe);
  const OwnedPipe spent = PipeLike(pipe);
  if (pipe_offset || !own.ok() || !spent.ok())
    return MoveInKernel<SYS_splice>(pipe, pipe_offset, file, file_offset, len, flags);
  const ssize_t count = RetryOnEintr([&] { return ::tee(pipe, own.writer.get(), len, flags); });
  if (count <= 0) return count;
  const ssize_t moved =
      MoveInKernel<SYS_splice>(own.reader.get(), {}, file, file_offset, count, flags);
  if (moved > 0)
    MoveInKernel<SYS_splice>(pipe, {}, spent.writer.get(), {}, moved, SPLICE_F_NONBLOCK);
  return moved;
}

}  // namespace core_unix

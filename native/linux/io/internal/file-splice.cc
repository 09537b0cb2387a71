#include "linux/io/internal/file-splice.h"

#include <fcntl.h>

#include <array>

#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

ssize_t Splice(Fd src, Offset src_offset, Fd dst, Offset dst_offset, size_t len, unsigned flags) {
  const auto pointer = [](Offset& offset) { return offset ? &*offset : nullptr; };
  return RetryOnEintr([&] {
    return syscall(SYS_splice, src, pointer(src_offset), dst, pointer(dst_offset), len, flags);
  });
}

struct PrivatePipe {
  // As large as `model`, where the limits allow.
  explicit PrivatePipe(Fd model) {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) == -1) return;
    read_end = OwnedFd(ends[0]);
    write_end = OwnedFd(ends[1]);
    fcntl(ends[1], F_SETPIPE_SZ, fcntl(model, F_GETPIPE_SZ));
  }

  bool ok() const { return read_end.ok(); }

  OwnedFd read_end;
  OwnedFd write_end;
};

}  // namespace

// What does not fit in `pipe` is dropped, and read again by the next call.
ssize_t FileToPipe(Fd file, Offset file_offset, Fd pipe, Offset pipe_offset, size_t len,
                   unsigned flags) {
  const int64_t start = file_offset ? *file_offset : lseek(file, 0, SEEK_CUR);
  const PrivatePipe own(pipe);
  if (start < 0 || pipe_offset || !own.ok())
    return Splice(file, file_offset, pipe, pipe_offset, len, flags);
  const ssize_t count = Splice(file, start, own.write_end.get(), {}, len, 0);
  if (count <= 0) return count;
  const ssize_t moved = Splice(own.read_end.get(), {}, pipe, {}, count, flags);
  if (moved > 0 && !file_offset) lseek(file, start + moved, SEEK_SET);
  return moved;
}

// Bytes leave `pipe` only once the file has them, so that a full disk loses none.
ssize_t PipeToFile(Fd pipe, Offset pipe_offset, Fd file, Offset file_offset, size_t len,
                   unsigned flags) {
  const PrivatePipe own(pipe);
  const PrivatePipe spent(pipe);
  if (pipe_offset || !own.ok() || !spent.ok())
    return Splice(pipe, pipe_offset, file, file_offset, len, flags);
  const ssize_t count = RetryOnEintr([&] { return ::tee(pipe, own.write_end.get(), len, flags); });
  if (count <= 0) return count;
  const ssize_t moved = Splice(own.read_end.get(), {}, file, file_offset, count, flags);
  if (moved > 0) Splice(pipe, {}, spent.write_end.get(), {}, moved, SPLICE_F_NONBLOCK);
  return moved;
}

}  // namespace core_unix

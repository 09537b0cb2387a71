#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <climits>

#include "sys/addon/binding.h"
#include "sys/call/buffer-list.h"
#include "sys/call/libc.h"
#include "sys/call/syscalls.h"
#include "sys/descriptors/fd-state.h"

namespace core_unix {
namespace {

ssize_t Read(Fd fd, MutableBytes buffer, bool restart) {
  return RetryTransfer(
      fd, POLLIN, [&] { return ::read(fd, buffer.data, buffer.size); }, restart);
}

ssize_t Write(Fd fd, Bytes buffer, bool restart) {
  return RetryTransfer(
      fd, POLLOUT, [&] { return ::write(fd, buffer.data, buffer.size); }, restart);
}

ssize_t Pread(Fd fd, MutableBytes buffer, off_t offset) {
  return RetryOnEintr([&] { return ::pread(fd, buffer.data, buffer.size, offset); });
}

ssize_t Pwrite(Fd fd, Bytes buffer, off_t offset) {
  return RetryOnEintr([&] { return ::pwrite(fd, buffer.data, buffer.size, offset); });
}

template <ssize_t (*Transfer)(Fd, const iovec*, int), int Events>
ssize_t Vectored(Fd fd, const Vectors& vectors, bool restart) {
  const int count = static_cast<int>(vectors.list.size());
  return RetryTransfer(
      fd, Events, [&] { return Transfer(fd, vectors.list.data(), count); }, restart);
}

// Transfers without waiting and without setting O_NONBLOCK, which others may share. Gives ENOTSUP
// where only a call that might block will do: terminals and FIFOs, and more on older kernels.
ssize_t WithoutWaiting(bool reading, Fd fd, const iovec* vectors, int count) {
  constexpr long kCurrentOffset = -1;
  const ssize_t status = RetryOnEintr([&] {
    return syscall(reading ? SYS_preadv2 : SYS_pwritev2, fd, vectors, count, kCurrentOffset,
                   kCurrentOffset, RWF_NOWAIT);
  });
  if (status != -ENOTSUP && status != -ENOSYS && status != -EPERM) return status;
  if (IsNonblocking(fd) == 0) return -ENOTSUP;
  return RetryOnEintr([&] { return (reading ? ::readv : ::writev)(fd, vectors, count); });
}

ssize_t ReadNow(Fd fd, MutableBytes buffer, bool is_socket) {
  // Unlike read, recv would spend a datagram on an empty buffer.
  if (is_socket && buffer.size > 0) {
    return RetryOnEintr([&] { return ::recv(fd, buffer.data, buffer.size, MSG_DONTWAIT); });
  }
  const iovec vector{buffer.data, buffer.size};
  return WithoutWaiting(true, fd, &vector, 1);
}

ssize_t WriteNow(Fd fd, Bytes buffer, bool is_socket) {
  if (is_socket) {
    return RetryOnEintr(
        [&] { return ::send(fd, buffer.data, buffer.size, MSG_DONTWAIT | MSG_NOSIGNAL); });
  }
  const iovec vector{const_cast<char*>(buffer.data), buffer.size};
  return WithoutWaiting(false, fd, &vector, 1);
}

template <bool Reading>
ssize_t VectoredNow(Fd fd, Vectors vectors, bool is_socket) {
  const int count = static_cast<int>(vectors.list.size());
  if (!is_socket || (Reading && count == 0))
    return WithoutWaiting(Reading, fd, vectors.list.data(), count);
  msghdr message{};
  message.msg_iov = vectors.list.data();
  message.msg_iovlen = count;
  return RetryOnEintr([&] {
    return Reading ? recvmsg(fd, &message, MSG_DONTWAIT)
                   : sendmsg(fd, &message, MSG_DONTWAIT | MSG_NOSIGNAL);
  });
}

const Area area("unix/io", [](Exports& exports) {
  exports.Add<Read>("read");
  exports.AddJob<Read>("readJob");
  exports.Add<ReadNow>("readNow");
  exports.Add<Write>("write");
  exports.AddJob<Write>("writeJob");
  exports.Add<WriteNow>("writeNow");
  exports.Add<Pread>("pread");
  exports.AddJob<Pread>("preadJob");
  exports.Add<Pwrite>("pwrite");
  exports.AddJob<Pwrite>("pwriteJob");
  exports.Add<Vectored<::readv, POLLIN>>("readv");
  exports.Add<VectoredNow<true>>("readvNow");
  exports.Add<Vectored<::writev, POLLOUT>>("writev");
  exports.Add<VectoredNow<false>>("writevNow");
  exports.Add<Libc<::lseek>>("lseek");
  exports.Constants({CONSTANT(IOV_MAX), CONSTANT(SEEK_SET), CONSTANT(SEEK_CUR), CONSTANT(SEEK_END),
                     CONSTANT(SEEK_DATA), CONSTANT(SEEK_HOLE)});
});

}  // namespace
}  // namespace core_unix

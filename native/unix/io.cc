#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "support/area.h"
#include "support/descriptor.h"

namespace core_unix {
namespace {

ssize_t Read(Fd fd, MutableBytes buffer, bool restart) {
  return RetryOnEintr([&] { return ::read(fd, buffer.data, buffer.size); }, restart);
}

ssize_t Write(Fd fd, Bytes buffer, bool restart) {
  return RetryOnEintr([&] { return ::write(fd, buffer.data, buffer.size); }, restart);
}

// Transfers without waiting and without setting O_NONBLOCK, which others may share. Gives ENOTSUP
// where only a call that might block will do: terminals and FIFOs, and more on older kernels.
template <typename Plainly>
ssize_t WithoutWaiting(long call, Fd fd, iovec vector, Plainly plainly) {
  constexpr long kCurrentOffset = -1;
  const ssize_t status = RetryOnEintr(
      [&] { return syscall(call, fd, &vector, 1, kCurrentOffset, kCurrentOffset, RWF_NOWAIT); });
  if (status != -ENOTSUP && status != -ENOSYS && status != -EPERM) return status;
  return IsNonblocking(fd) == 0 ? -ENOTSUP : plainly();
}

ssize_t ReadNow(Fd fd, MutableBytes buffer, bool is_socket) {
  // Unlike read, recv would spend a datagram on an empty buffer.
  if (is_socket && buffer.size > 0) {
    return RetryOnEintr([&] { return ::recv(fd, buffer.data, buffer.size, MSG_DONTWAIT); });
  }
  return WithoutWaiting(SYS_preadv2, fd, {buffer.data, buffer.size},
                        [&] { return Read(fd, buffer, true); });
}

ssize_t WriteNow(Fd fd, Bytes buffer, bool is_socket) {
  if (is_socket) {
    return RetryOnEintr(
        [&] { return ::send(fd, buffer.data, buffer.size, MSG_DONTWAIT | MSG_NOSIGNAL); });
  }
  return WithoutWaiting(SYS_pwritev2, fd, {const_cast<char*>(buffer.data), buffer.size},
                        [&] { return Write(fd, buffer, true); });
}

const Area area("unix/io", [](Exports& exports) {
  exports.Add<Read>("read");
  exports.AddJob<Read>("readJob");
  exports.Add<ReadNow>("readNow");
  exports.Add<Write>("write");
  exports.AddJob<Write>("writeJob");
  exports.Add<WriteNow>("writeNow");
});

}  // namespace
}  // namespace core_unix

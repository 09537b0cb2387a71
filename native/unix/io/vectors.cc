#include <poll.h>
#include <sys/socket.h>

#include "sys/addon/binding.h"
#include "sys/call/buffer-list.h"
#include "sys/descriptors/fd-state.h"
#include "unix/io/internal/nowait.h"

namespace core_unix {
namespace {

template <ssize_t (*Transfer)(Fd, const iovec*, int), int Events>
ssize_t Vectored(Fd fd, const Vectors& vectors, bool restart) {
  const int count = static_cast<int>(vectors.list.size());
  return RetryTransfer(
      fd, Events, [&] { return Transfer(fd, vectors.list.data(), count); }, restart);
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

const Binding binding("unix/io/vectors", [](Exports& exports) {
  exports.Add<Vectored<::readv, POLLIN>>("readv");
  exports.Add<VectoredNow<true>>("readvNow");
  exports.Add<Vectored<::writev, POLLOUT>>("writev");
  exports.Add<VectoredNow<false>>("writevNow");
});

}  // namespace
}  // namespace core_unix

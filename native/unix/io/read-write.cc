#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/descriptors/fd-state.h"
#include "unix/io/internal/nowait.h"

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

const Binding binding("unix/io/read-write", [](Exports& exports) {
  exports.Add<Read>("read");
  exports.Add<JobOf<Read>>("readJob");
  exports.Add<ReadNow>("readNow");
  exports.Add<Write>("write");
  exports.Add<JobOf<Write>>("writeJob");
  exports.Add<WriteNow>("writeNow");
});

}  // namespace
}  // namespace core_unix

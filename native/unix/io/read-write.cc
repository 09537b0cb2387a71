#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sys/addon/binding.h"
#include "sys/addon/registers.h"
#include "sys/async/bind-job.h"
#include "sys/descriptors/fd-state.h"
#include "unix/io/internal/nowait.h"

namespace core_unix {
namespace {

// The C library's forms of these spend 40 instructions on thread cancellation, which we never use.
ssize_t Read(Fd fd, MutableBytes buffer, bool restart) {
  return RetryTransfer(
      fd, POLLIN, [&] { return syscall(SYS_read, fd, buffer.data, buffer.size); }, restart);
}

ssize_t Write(Fd fd, Bytes buffer, bool restart) {
  return RetryTransfer(
      fd, POLLOUT, [&] { return syscall(SYS_write, fd, buffer.data, buffer.size); }, restart);
}

ssize_t ReadNow(Fd fd, MutableBytes buffer, bool is_socket) {
  // Unlike read, recv would spend a datagram on an empty buffer.
  if (is_socket && buffer.size > 0) {
    return RetryOnEintr([&] {
      return syscall(SYS_recvfrom, fd, buffer.data, buffer.size, MSG_DONTWAIT, nullptr, nullptr);
    });
  }
  const iovec vector{buffer.data, buffer.size};
  return WithoutWaiting(true, fd, &vector, 1);
}

ssize_t WriteNow(Fd fd, Bytes buffer, bool is_socket) {
  if (is_socket) {
    return RetryOnEintr([&] {
      return syscall(SYS_sendto, fd, buffer.data, buffer.size, MSG_DONTWAIT | MSG_NOSIGNAL, nullptr,
                     0);
    });
  }
  const iovec vector{const_cast<char*>(buffer.data), buffer.size};
  return WithoutWaiting(false, fd, &vector, 1);
}

const Binding binding("unix/io/read-write", [](Exports& exports) {
  exports.Add<InRegisters<Read>>("read");
  exports.Add<JobOf<Read>>("readJob");
  exports.Add<InRegisters<ReadNow>>("readNow");
  exports.Add<InRegisters<Write>>("write");
  exports.Add<JobOf<Write>>("writeJob");
  exports.Add<InRegisters<WriteNow>>("writeNow");
});

}  // namespace
}  // namespace core_unix

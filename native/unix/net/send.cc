#include <poll.h>

#include "sys/addon/binding.h"
#include "sys/descriptors/fd-state.h"
#include "unix/net/address.h"

namespace core_unix {
namespace {

ssize_t Send(Fd fd, Bytes data, int flags, const std::optional<Address>& to) {
  return RetryTransfer(fd, POLLOUT, [&] {
    return sendto(fd, data.data, data.size, flags | MSG_NOSIGNAL, to ? to->get() : nullptr,
                  to ? to->size : 0);
  });
}

ssize_t Recv(Fd fd, MutableBytes buffer, int flags) {
  return RetryTransfer(fd, POLLIN, [&] { return recv(fd, buffer.data, buffer.size, flags); });
}

ssize_t Recvfrom(Fd fd, MutableBytes buffer, int flags, Sender from) {
  socklen_t size = Sender::kRoom;
  const ssize_t status = RetryTransfer(
      fd, POLLIN, [&] { return recvfrom(fd, buffer.data, buffer.size, flags, from.get(), &size); });
  from.set_size(size);
  return status;
}

const Binding binding("unix/net/send", [](Exports& exports) {
  exports.Add<Send>("send");
  exports.Add<Recv>("recv");
  exports.Add<Recvfrom>("recvfrom");
  exports.Constants({CONSTANT(MSG_OOB), CONSTANT(MSG_PEEK), CONSTANT(MSG_DONTROUTE),
                     CONSTANT(MSG_DONTWAIT), CONSTANT(MSG_WAITALL), CONSTANT(MSG_MORE),
                     CONSTANT(MSG_EOR), CONSTANT(MSG_NOSIGNAL), CONSTANT(MSG_CONFIRM),
                     CONSTANT(MSG_TRUNC)});
});

}  // namespace
}  // namespace core_unix

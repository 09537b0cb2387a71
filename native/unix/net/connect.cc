#include <fcntl.h>
#include <poll.h>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/descriptors/fd-state.h"
#include "unix/net/address.h"

namespace core_unix {
namespace {

Outcome<std::tuple<OwnedFd, Address>> Accept(Fd fd, int flags) {
  Address address;
  OwnedFd accepted(
      RetryTransfer(fd, POLLIN, [&] { return accept4(fd, address.get(), &address.size, flags); }));
  if (!accepted.ok()) return Failure{-accepted.get()};
  return std::tuple(std::move(accepted), address);
}

// Linux lets a connect that was interrupted or is in progress be made again, to learn how it went.
int Connect(Fd fd, const Address& address) {
  return RetryTransfer(fd, POLLOUT, [&] { return connect(fd, address.get(), address.size); });
}

// connect has no flag for this, and nobody else has a use for a socket that is not yet connected.
int ConnectNow(Fd fd, const Address& address) {
  const int flags = Status(fcntl(fd, F_GETFL));
  if (flags < 0) return flags;
  const bool blocks = (flags & O_NONBLOCK) == 0;
  if (blocks) fcntl(fd, F_SETFL, flags | O_NONBLOCK);
  const int status = Connect(fd, address);
  if (blocks) fcntl(fd, F_SETFL, flags);
  return status;
}

const Binding binding("unix/net/connect", [](Exports& exports) {
  exports.Add<Accept>("accept");
  exports.Add<JobOf<Accept>>("acceptJob");
  exports.Add<Connect>("connect");
  exports.Add<ConnectNow>("connectNow");
});

}  // namespace
}  // namespace core_unix

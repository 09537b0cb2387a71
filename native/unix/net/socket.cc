#include "unix/net/socket.h"

#include <fcntl.h>
#include <poll.h>

#include <algorithm>
#include <cstring>

#include "sys/addon/binding.h"
#include "sys/call/libc.h"
#include "sys/descriptors/fd-state.h"

namespace core_unix {

bool FromJs(Js js, napi_value value, Address& out) {
  Bytes bytes;
  if (!FromJs(js, value, bytes) || bytes.size > sizeof out.storage) return false;
  std::copy_n(bytes.data, bytes.size, reinterpret_cast<char*>(&out.storage));
  out.size = bytes.size;
  return true;
}

napi_value ToJs(Js js, const Address& value) {
  const auto* bytes = reinterpret_cast<const char*>(&value.storage);
  return ToJs(js, Blob{std::string(bytes, std::min<size_t>(value.size, sizeof value.storage))});
}

void SetDestination(msghdr& message, std::optional<Address>& address) {
  if (!address) return;
  message.msg_name = address->get();
  message.msg_namelen = address->size;
}

namespace {

OwnedFd Socket(int domain, int type, int protocol) {
  return OwnedFd(Status(socket(domain, type, protocol)));
}

Outcome<std::tuple<OwnedFd, OwnedFd>> Socketpair(int domain, int type, int protocol) {
  std::array<Fd, 2> ends{};
  if (socketpair(domain, type, protocol, ends.data()) == -1) return Failure{};
  return std::tuple(OwnedFd(ends[0]), OwnedFd(ends[1]));
}

int Bind(Fd fd, const Address& address) { return Status(bind(fd, address.get(), address.size)); }

Outcome<Address> Name(Fd fd, bool of_peer) {
  Address address;
  if ((of_peer ? getpeername : getsockname)(fd, address.get(), &address.size) == -1)
    return Failure{};
  return address;
}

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

const Area area("unix/socket", [](Exports& exports) {
  exports.Add<Socket>("socket");
  exports.Add<Socketpair>("socketpair");
  exports.Add<Bind>("bind");
  exports.Add<Libc<::listen>>("listen");
  exports.Add<Libc<::shutdown>>("shutdown");
  exports.Add<Name>("name");
  exports.Add<Accept>("accept");
  exports.AddJob<Accept>("acceptJob");
  exports.Add<Connect>("connect");
  exports.Add<ConnectNow>("connectNow");
  exports.Constants({CONSTANT(PF_UNIX), CONSTANT(PF_INET), CONSTANT(PF_INET6),
                     CONSTANT(SOCK_STREAM), CONSTANT(SOCK_DGRAM), CONSTANT(SOCK_SEQPACKET),
                     CONSTANT(SOCK_RAW), CONSTANT(SHUT_RD), CONSTANT(SHUT_WR), CONSTANT(SHUT_RDWR),
                     CONSTANT(SOMAXCONN)});
});

}  // namespace
}  // namespace core_unix

#include "sys/addon/binding.h"
#include "sys/call/libc.h"
#include "unix/net/address.h"

namespace core_unix {

namespace {

// SOMAXCONN since Linux 5.4, where musl and older glibc still have 128. The kernel caps it.
constexpr int kDefaultBacklog = 4096;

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

const Binding binding("unix/net/socket", [](Exports& exports) {
  exports.Add<Socket>("socket");
  exports.Add<Socketpair>("socketpair");
  exports.Add<Bind>("bind");
  exports.Add<Libc<::listen>>("listen");
  exports.Add<Libc<::shutdown>>("shutdown");
  exports.Add<Name>("name");
  exports.Constants({CONSTANT(SOCK_STREAM),
                     CONSTANT(SOCK_DGRAM),
                     CONSTANT(SOCK_SEQPACKET),
                     CONSTANT(SOCK_RAW),
                     CONSTANT(SHUT_RD),
                     CONSTANT(SHUT_WR),
                     CONSTANT(SHUT_RDWR),
                     {"SOMAXCONN", kDefaultBacklog}});
});

}  // namespace
}  // namespace core_unix

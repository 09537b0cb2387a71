#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/in.h>
#include <netpacket/packet.h>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

// Only the address itself: an IP address, or a hardware one.
std::optional<Blob> BytesOf(const sockaddr* address) {
  const auto bytes = [](const void* data, size_t size) {
    return Blob{std::string(static_cast<const char*>(data), size)};
  };
  switch (address == nullptr ? AF_UNSPEC : address->sa_family) {
    case AF_INET:
      return bytes(&reinterpret_cast<const sockaddr_in*>(address)->sin_addr, sizeof(in_addr));
    case AF_INET6:
      return bytes(&reinterpret_cast<const sockaddr_in6*>(address)->sin6_addr, sizeof(in6_addr));
    case AF_PACKET:  // It may run on past the end of the struct.
      return bytes(reinterpret_cast<const char*>(address) + offsetof(sockaddr_ll, sll_addr),
                   reinterpret_cast<const sockaddr_ll*>(address)->sll_halen);
    default:
      return std::nullopt;
  }
}

// The name, flags and family, then the address, the netmask, and the broadcast or peer address.
using Entry = std::tuple<std::string, unsigned, int, std::optional<Blob>, std::optional<Blob>,
                         std::optional<Blob>>;

Outcome<std::vector<Entry>> Getifaddrs() {
  ifaddrs* first = nullptr;
  if (getifaddrs(&first) == -1) return Failure{};
  const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> list(first, freeifaddrs);
  std::vector<Entry> entries;
  for (const ifaddrs* each = first; each != nullptr; each = each->ifa_next) {
    entries.emplace_back(each->ifa_name, each->ifa_flags,
                         each->ifa_addr == nullptr ? AF_PACKET : each->ifa_addr->sa_family,
                         BytesOf(each->ifa_addr), BytesOf(each->ifa_netmask),
                         BytesOf(each->ifa_broadaddr));
  }
  return entries;
}

Outcome<std::string> NameOf(unsigned index) {
  std::array<char, IF_NAMESIZE> name{};
  if (if_indextoname(index, name.data()) == nullptr) return Failure{};
  return std::string(name.data());
}

int IndexOf(const std::string& name) {
  const unsigned index = if_nametoindex(name.c_str());
  return index == 0 ? -errno : static_cast<int>(index);
}

const Binding binding("unix/net/interfaces", [](Exports& exports) {
  exports.Add<Getifaddrs>("getifaddrs");
  exports.Add<NameOf>("nameOf");
  exports.Add<IndexOf>("indexOf");
  exports.Constants({CONSTANT(IFF_UP), CONSTANT(IFF_BROADCAST), CONSTANT(IFF_DEBUG),
                     CONSTANT(IFF_LOOPBACK), CONSTANT(IFF_POINTOPOINT), CONSTANT(IFF_NOTRAILERS),
                     CONSTANT(IFF_RUNNING), CONSTANT(IFF_NOARP), CONSTANT(IFF_PROMISC),
                     CONSTANT(IFF_ALLMULTI), CONSTANT(IFF_MASTER), CONSTANT(IFF_SLAVE),
                     CONSTANT(IFF_MULTICAST), CONSTANT(IFF_PORTSEL), CONSTANT(IFF_AUTOMEDIA),
                     CONSTANT(IFF_DYNAMIC)});
});

}  // namespace
}  // namespace core_unix

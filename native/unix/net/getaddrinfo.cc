#include <arpa/inet.h>
#include <netdb.h>

#include <algorithm>
#include <cstring>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/lookup.h"
#include "unix/net/address.h"

namespace core_unix {
namespace {

using Text = std::string;
using Texts = std::vector<Text>;

// 0 where the answer is that there is no such thing.
int ErrnoOfResolver(int error) {
  switch (error) {
    case 0:
      return 0;
    case EAI_SYSTEM:
      return errno == 0 ? EIO : errno;
    case EAI_AGAIN:
      return EAGAIN;
    case EAI_MEMORY:
      return ENOMEM;
    case EAI_FAIL:
      return EIO;
    case EAI_BADFLAGS:
      return EINVAL;
    case EAI_OVERFLOW:
      return EOVERFLOW;
    default:
      return Shortage();
  }
}

// The type, the protocol, the address and the canonical name.
using AddrInfo = std::tuple<int, int, Address, Text>;

Outcome<std::vector<AddrInfo>> Getaddrinfo(const Text& host, const Text& service,
                                           const std::tuple<int, int, int, int>& wanted) {
  addrinfo hints{};
  std::tie(hints.ai_family, hints.ai_socktype, hints.ai_protocol, hints.ai_flags) = wanted;
  addrinfo* first = nullptr;
  errno = 0;
  const int error = getaddrinfo(OrNull(host), OrNull(service), &hints, &first);
  if (const int failure = ErrnoOfResolver(error)) return Failure{failure};
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> list(error == 0 ? first : nullptr,
                                                            freeaddrinfo);
  std::vector<AddrInfo> found;
  for (const addrinfo* each = list.get(); each != nullptr; each = each->ai_next) {
    Address address;
    address.size = std::min(address.size, each->ai_addrlen);
    std::memcpy(address.get(), each->ai_addr, address.size);
    // musl gives the name unasked, and in every entry.
    const bool is_named = each == first && (hints.ai_flags & AI_CANONNAME) != 0;
    found.emplace_back(each->ai_socktype, each->ai_protocol, address,
                       TextOf(is_named ? each->ai_canonname : nullptr));
  }
  return found;
}

Found<std::tuple<Text, Text>> Getnameinfo(const Address& address, int flags) {
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXHOST> service{};
  errno = 0;
  const int error = getnameinfo(address.get(), address.size, host.data(), host.size(),
                                service.data(), service.size(), flags);
  if (const int failure = ErrnoOfResolver(error)) return Failure{failure};
  return error == 0 ? std::optional(std::tuple<Text, Text>(host.data(), service.data()))
                    : std::nullopt;
}

using Host = std::tuple<Text, Texts, std::vector<Blob>>;

Host HostOf(const hostent& entry) {
  std::vector<Blob> addresses;
  for (char** each = entry.h_addr_list; *each != nullptr; each++)
    addresses.push_back({Text(*each, entry.h_length)});
  const Text name = TextOf(entry.h_name);
  Texts aliases = TextsOf(entry.h_aliases);  // musl's begin with the name.
  aliases.erase(std::remove(aliases.begin(), aliases.end(), name), aliases.end());
  return {name, aliases, addresses};
}

// These calls give their reason in a variable of their own.
template <typename Call>
Found<Host> LookUpHost(Call call) {
  return LookUp(HostOf, [&](hostent* entry, char* buffer, size_t size, hostent** found) {
    int reason = 0;
    const int error = call(entry, buffer, size, found, &reason);
    if (*found != nullptr || error == ERANGE) return error;
    if (reason == HOST_NOT_FOUND || reason == NO_DATA) return 0;
    if (reason == TRY_AGAIN) return EAGAIN;
    return error == 0 ? EIO : error;
  });
}

Found<Host> HostByName(const Text& name) {
  const auto in = [&](int family) {
    return LookUpHost(
        [&](auto... rest) { return gethostbyname2_r(name.c_str(), family, rest...); });
  };
  // glibc would ask the resolver about an IPv6 address as if it were a name.
  Found<Host> found = in(name.find(':') == Text::npos ? AF_INET : AF_INET6);
  return found.value() != nullptr && !*found.value() ? in(AF_INET6) : found;
}

Found<Host> HostByAddress(const Text& bytes) {
  const int family = bytes.size() == sizeof(in_addr) ? AF_INET : AF_INET6;
  return LookUpHost(
      [&](auto... rest) { return gethostbyaddr_r(bytes.data(), bytes.size(), family, rest...); });
}

const Binding binding("unix/net/getaddrinfo", [](Exports& exports) {
  exports.Add<Getaddrinfo>("getaddrinfo");
  exports.Add<JobOf<Getaddrinfo>>("getaddrinfoJob");
  exports.Add<Getnameinfo>("getnameinfo");
  exports.Add<JobOf<Getnameinfo>>("getnameinfoJob");
  exports.Add<HostByName>("hostByName");
  exports.Add<JobOf<HostByName>>("hostByNameJob");
  exports.Add<HostByAddress>("hostByAddress");
  exports.Add<JobOf<HostByAddress>>("hostByAddressJob");
  exports.Constants({CONSTANT(AI_NUMERICHOST), CONSTANT(AI_NUMERICSERV), CONSTANT(AI_CANONNAME),
                     CONSTANT(AI_PASSIVE), CONSTANT(AI_ADDRCONFIG), CONSTANT(AI_V4MAPPED),
                     CONSTANT(AI_ALL), CONSTANT(NI_NOFQDN), CONSTANT(NI_NUMERICHOST),
                     CONSTANT(NI_NAMEREQD), CONSTANT(NI_NUMERICSERV), CONSTANT(NI_DGRAM)});
});

}  // namespace
}  // namespace core_unix

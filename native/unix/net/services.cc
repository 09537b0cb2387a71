#include <arpa/inet.h>
#include <netdb.h>

#include <mutex>

#include "sys/addon/binding.h"
#include "sys/call/lookup.h"

namespace core_unix {
namespace {

using Text = std::string;
using Texts = std::vector<Text>;
using Protocol = std::tuple<Text, Texts, int>;

Protocol ProtocolOf(const protoent& entry) {
  return {TextOf(entry.p_name), TextsOf(entry.p_aliases), entry.p_proto};
}

// By name if there is one.
Found<Protocol> FindProtocol(const std::optional<Text>& name, int number) {
#ifdef __GLIBC__
  return LookUp(ProtocolOf, [&](auto... rest) {
    return name ? getprotobyname_r(name->c_str(), rest...) : getprotobynumber_r(number, rest...);
  });
#else
  static std::mutex mutex;  // musl has no re-entrant form.
  const std::lock_guard lock(mutex);
  const protoent* entry = name ? getprotobyname(name->c_str()) : getprotobynumber(number);
  return entry == nullptr ? std::nullopt : std::optional(ProtocolOf(*entry));
#endif
}

using Service = std::tuple<Text, Texts, int, Text>;

Service ServiceOf(const servent& entry) {
  return {TextOf(entry.s_name), TextsOf(entry.s_aliases), ntohs(entry.s_port),
          TextOf(entry.s_proto)};
}

Found<Service> FindService(const std::optional<Text>& name, uint16_t port, const Text& protocol) {
  return LookUp(ServiceOf, [&](auto... rest) {
    return name ? getservbyname_r(name->c_str(), OrNull(protocol), rest...)
                : getservbyport_r(htons(port), OrNull(protocol), rest...);
  });
}

const Binding binding("unix/net/services", [](Exports& exports) {
  exports.Add<FindProtocol>("protocol");
  exports.Add<FindService>("service");
});

}  // namespace
}  // namespace core_unix

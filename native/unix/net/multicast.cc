#include <netinet/in.h>

#include "sys/addon/binding.h"
#include "unix/net/address.h"

namespace core_unix {
namespace {

int Membership(Fd fd, bool join, unsigned interface, const Address& group,
               const std::optional<Address>& source) {
  const int level = group.storage.ss_family == AF_INET6 ? IPPROTO_IPV6 : IPPROTO_IP;
  const auto set = [&](int name, const auto& request) {
    return Status(setsockopt(fd, level, name, &request, sizeof request));
  };
  if (!source)
    return set(join ? MCAST_JOIN_GROUP : MCAST_LEAVE_GROUP, group_req{interface, group.storage});
  return set(join ? MCAST_JOIN_SOURCE_GROUP : MCAST_LEAVE_SOURCE_GROUP,
             group_source_req{interface, group.storage, source->storage});
}

const Binding binding("unix/net/multicast",
                      [](Exports& exports) { exports.Add<Membership>("membership"); });

}  // namespace
}  // namespace core_unix

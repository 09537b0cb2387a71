#include "unix/net/internal/control.h"

#include <sys/time.h>

#include <cstring>

#include "sys/addon/binding.h"
#include "unix/net/internal/udp.h"

namespace core_unix {
namespace {

constexpr int kScmPidfd = 4;  // No public header has it before glibc 2.39.
constexpr size_t kMappedPrefix = 12;

in6_addr Mapped(in_addr address) {
  in6_addr mapped{};
  mapped.s6_addr[kMappedPrefix - 2] = mapped.s6_addr[kMappedPrefix - 1] = UINT8_MAX;
  std::memcpy(&mapped.s6_addr[kMappedPrefix], &address, sizeof address);
  return mapped;
}

in_addr Unmapped(const in6_addr& mapped) {
  in_addr address{};
  std::memcpy(&address, &mapped.s6_addr[kMappedPrefix], sizeof address);
  return address;
}

template <typename T>
void Append(msghdr& message, int level, int type, T value) {
  AppendControl(message, level, type, &value, sizeof value);
}

// False where the message was cut short.
template <typename T>
bool Payload(cmsghdr* header, T& out) {
  if (header->cmsg_len < CMSG_LEN(sizeof out)) return false;
  std::memcpy(&out, CMSG_DATA(header), sizeof out);
  return true;
}

template <typename T>
void ReadNumber(cmsghdr* header, PacketDetails& details, PacketDetails::Field field,
                uint32_t& out) {
  if (T value{}; Payload(header, value)) {
    out = value;
    details.present |= field;
  }
}

void SetTime(PacketDetails& details, int64_t seconds, int64_t nanoseconds) {
  constexpr int64_t kPerSecond = 1'000'000'000;
  details.time = seconds * kPerSecond + nanoseconds;
  details.present |= PacketDetails::kTime;
}

bool IsGroup(const in6_addr& address) {
  if (!IN6_IS_ADDR_V4MAPPED(&address)) return IN6_IS_ADDR_MULTICAST(&address);
  const in_addr_t number = ntohl(Unmapped(address).s_addr);
  return IN_MULTICAST(number) || number == INADDR_BROADCAST;
}

// Whether an address leaves open which link is meant.
bool NeedsInterface(const in6_addr& address) {
  constexpr in_addr_t kLinkLocalNet = 0xa9fe;  // 169.254/16
  if (IsGroup(address)) return true;
  if (!IN6_IS_ADDR_V4MAPPED(&address))
    return IN6_IS_ADDR_UNSPECIFIED(&address) || IN6_IS_ADDR_LINKLOCAL(&address);
  const in_addr_t number = ntohl(Unmapped(address).s_addr);
  return number == INADDR_ANY || number >> IN_CLASSB_NSHIFT == kLinkLocalNet;
}

bool PeerNeedsInterface(const msghdr& message) {
  const auto* peer = static_cast<const sockaddr*>(message.msg_name);
  if (peer == nullptr) return false;
  if (peer->sa_family == AF_INET)
    return NeedsInterface(Mapped(reinterpret_cast<const sockaddr_in*>(peer)->sin_addr));
  return peer->sa_family == AF_INET6 &&
         NeedsInterface(reinterpret_cast<const sockaddr_in6*>(peer)->sin6_addr);
}

// The way back may not be the way that a request came. Held to that interface, an IPv4 reply
// would be lost with no error.
uint32_t InterfaceToLeaveBy(const msghdr& message, const PacketDetails& details) {
  const bool held = (details.present & PacketDetails::kForcedInterface) != 0 ||
                    NeedsInterface(details.local) || PeerNeedsInterface(message);
  return held ? details.ifindex : 0;
}

// No reply can come from a group's address. From the unspecified one, the kernel chooses.
in6_addr SourceForReply(const in6_addr& destination) {
  if (!IsGroup(destination)) return destination;
  return IN6_IS_ADDR_V4MAPPED(&destination) ? Mapped({}) : in6_addr{};
}

void SetLocal(PacketDetails& details, uint32_t ifindex, const in6_addr& local,
              const in6_addr& destination) {
  details.ifindex = ifindex;
  details.local = local;
  details.destination = destination;
  details.present = (details.present & ~PacketDetails::kDestination) | PacketDetails::kLocal;
  if (std::memcmp(&local, &destination, sizeof local) != 0)
    details.present |= PacketDetails::kDestination;
}

void ReadIpv4(cmsghdr* header, PacketDetails& details) {
  if (in_pktinfo info{}; header->cmsg_type == IP_PKTINFO && Payload(header, info)) {
    // A datagram that was queued before the option was set has only its header's address.
    const in6_addr destination = Mapped(info.ipi_addr);
    const bool routed = info.ipi_spec_dst.s_addr != INADDR_ANY;
    SetLocal(details, info.ipi_ifindex,
             routed ? Mapped(info.ipi_spec_dst) : SourceForReply(destination), destination);
  } else if (header->cmsg_type == IP_TOS) {
    ReadNumber<uint8_t>(header, details, PacketDetails::kTos, details.tos);
  } else if (header->cmsg_type == IP_TTL) {
    ReadNumber<int>(header, details, PacketDetails::kTtl, details.ttl);
  }
}

void ReadIpv6(cmsghdr* header, PacketDetails& details) {
  if (in6_pktinfo info{}; header->cmsg_type == IPV6_PKTINFO && Payload(header, info)) {
    // An IPv4 datagram may have IP_PKTINFO too, which knows more.
    if ((details.present & PacketDetails::kLocal) == 0)
      SetLocal(details, info.ipi6_ifindex, SourceForReply(info.ipi6_addr), info.ipi6_addr);
  } else if (header->cmsg_type == IPV6_TCLASS) {
    ReadNumber<int>(header, details, PacketDetails::kTos, details.tos);
  } else if (header->cmsg_type == IPV6_HOPLIMIT) {
    ReadNumber<int>(header, details, PacketDetails::kTtl, details.ttl);
  }
}

void TakeFds(msghdr& message, cmsghdr* header, UnixControl& passed) {
  for (size_t at = 0; CMSG_LEN(at + sizeof(Fd)) <= header->cmsg_len; at += sizeof(Fd)) {
    Fd number = -1;
    std::memcpy(&number, CMSG_DATA(header) + at, sizeof number);
    OwnedFd received(number);
    if (header->cmsg_type != SCM_RIGHTS) continue;
    if (passed.fds.size() < passed.max_fds) {
      passed.fds.push_back(std::move(received));
    } else {
      message.msg_flags |= MSG_CTRUNC;
    }
  }
}

void ReadSocketLevel(msghdr& message, cmsghdr* header, PacketDetails& details,
                     UnixControl& passed) {
  constexpr int64_t kPerMicrosecond = 1'000;
  switch (header->cmsg_type) {
    case SCM_RIGHTS:
    case kScmPidfd:
      TakeFds(message, header, passed);
      break;
    case SCM_CREDENTIALS:
      if (ucred sender{}; Payload(header, sender)) passed.credentials = sender;
      break;
    case SCM_TIMESTAMP:
      if (timeval time{}; Payload(header, time))
        SetTime(details, time.tv_sec, time.tv_usec * kPerMicrosecond);
      break;
    case SCM_TIMESTAMPNS:
    case SCM_TIMESTAMPING:  // Its first time is the kernel's, or zero.
      if (timespec time{}; Payload(header, time) && time.tv_sec != 0)
        SetTime(details, time.tv_sec, time.tv_nsec);
      break;
    case SO_RXQ_OVFL:
      ReadNumber<uint32_t>(header, details, PacketDetails::kDropped, details.dropped);
      break;
    default:
      break;
  }
}

const Binding binding("unix/net/internal/control", [](Exports& exports) {
  exports.Constants({{"HAS_LOCAL", PacketDetails::kLocal},
                     {"HAS_DESTINATION", PacketDetails::kDestination},
                     {"HAS_TIME", PacketDetails::kTime},
                     {"HAS_TOS", PacketDetails::kTos},
                     {"HAS_TTL", PacketDetails::kTtl},
                     {"HAS_SEGMENT_SIZE", PacketDetails::kSegmentSize},
                     {"HAS_DROPPED", PacketDetails::kDropped},
                     {"HAS_FORCED_INTERFACE", PacketDetails::kForcedInterface}});
});

}  // namespace

void AppendControl(msghdr& message, int level, int type, const void* data, size_t size) {
  void* end = static_cast<char*>(message.msg_control) + message.msg_controllen;
  auto* header = static_cast<cmsghdr*>(std::memset(end, 0, CMSG_SPACE(size)));
  header->cmsg_level = level;
  header->cmsg_type = type;
  header->cmsg_len = CMSG_LEN(size);
  std::memcpy(CMSG_DATA(header), data, size);
  message.msg_controllen += CMSG_SPACE(size);
}

// The peer decides which IP a dual-stack socket speaks, and each skips the other's messages. So
// both forms go. That also makes a local address of the wrong family an error, not ignored.
void AppendDetails(msghdr& message, const PacketDetails& details) {
  if ((details.present & PacketDetails::kLocal) != 0) {
    const uint32_t ifindex = InterfaceToLeaveBy(message, details);
    in6_pktinfo info{};
    info.ipi6_addr = details.local;
    info.ipi6_ifindex = ifindex;
    Append(message, IPPROTO_IPV6, IPV6_PKTINFO, info);
    if (IN6_IS_ADDR_V4MAPPED(&details.local)) {
      Append(message, IPPROTO_IP, IP_PKTINFO,
             in_pktinfo{static_cast<int>(ifindex), Unmapped(details.local), {}});
    }
  }
  if ((details.present & PacketDetails::kTos) != 0) {
    Append(message, IPPROTO_IP, IP_TOS, details.tos);
    Append(message, IPPROTO_IPV6, IPV6_TCLASS, details.tos);
  }
  if ((details.present & PacketDetails::kTtl) != 0) {
    Append(message, IPPROTO_IP, IP_TTL, details.ttl);
    Append(message, IPPROTO_IPV6, IPV6_HOPLIMIT, details.ttl);
  }
  if ((details.present & PacketDetails::kSegmentSize) != 0)
    Append(message, IPPROTO_UDP, UDP_SEGMENT, static_cast<uint16_t>(details.segment_size));
}

void ReadControl(msghdr& message, PacketDetails& details, UnixControl& passed) {
  details.present = 0;
  for (cmsghdr* each = CMSG_FIRSTHDR(&message); each != nullptr;
       each = CMSG_NXTHDR(&message, each)) {
    if (each->cmsg_level == SOL_SOCKET) {
      ReadSocketLevel(message, each, details, passed);
    } else if (each->cmsg_level == IPPROTO_IP) {
      ReadIpv4(each, details);
    } else if (each->cmsg_level == IPPROTO_IPV6) {
      ReadIpv6(each, details);
    } else if (each->cmsg_level == IPPROTO_UDP && each->cmsg_type == UDP_GRO) {
      ReadNumber<int>(each, details, PacketDetails::kSegmentSize, details.segment_size);
    }
  }
}

}  // namespace core_unix

// The control messages of sendmsg and recvmsg. See cmsg(3).
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "sys/addon/owned-fd.h"

namespace core_unix {

// What goes or came with a datagram. lib/unix/net/internal/control.ts has the same layout.
struct PacketDetails {
  enum Field : uint32_t {
    kLocal = 1 << 0,
    kDestination = 1 << 1,
    kTime = 1 << 2,
    kTos = 1 << 3,
    kTtl = 1 << 4,
    kSegmentSize = 1 << 5,
    kDropped = 1 << 6,
    kForcedInterface = 1 << 7,
  };

  uint32_t present;  // Which fields mean anything.
  uint32_t tos;
  uint32_t ttl;
  uint32_t segment_size;
  uint32_t dropped;
  uint32_t ifindex;
  int64_t time;    // Nanoseconds since the epoch.
  in6_addr local;  // An IPv4 address is mapped.
  in6_addr destination;
};
static_assert(sizeof(PacketDetails) == 64);

template <size_t Size>
struct alignas(cmsghdr) ControlBuffer {
  std::array<char, Size> bytes;
};

// Each of these adds to `msg_controllen`, and `msg_control` must have the room. Set the
// destination first.
void AppendControl(msghdr& message, int level, int type, const void* data, size_t size);
void AppendDetails(msghdr& message, const PacketDetails& details);

// The room that AppendDetails needs.
inline constexpr size_t kDetailsSpace =
    CMSG_SPACE(sizeof(in_pktinfo)) + CMSG_SPACE(sizeof(in6_pktinfo)) + 5 * CMSG_SPACE(sizeof(int));

// What only a Unix socket brings.
struct UnixControl {
  size_t max_fds = 0;
  std::vector<OwnedFd> fds;
  std::optional<ucred> credentials;
};

// Reads what came with a message. Descriptors past `max_fds` are closed, which sets MSG_CTRUNC.
void ReadControl(msghdr& message, PacketDetails& details, UnixControl& passed);

}  // namespace core_unix

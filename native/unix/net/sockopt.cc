#include <netinet/in.h>
#include <netinet/tcp.h>

#include "sys/addon/binding.h"
#include "sys/addon/registers.h"
#include "sys/call/time.h"
#include "sys/descriptors/fd-state.h"
#include "unix/net/internal/udp.h"

namespace core_unix {
namespace {

template <typename T>
int Set(Fd fd, int level, int name, T value) {
  return Status(setsockopt(fd, level, name, &value, sizeof value));
}

int SetBytes(Fd fd, int level, int name, Bytes value) {
  if (level == SOL_SOCKET && (name == SO_RCVTIMEO || name == SO_SNDTIMEO))
    sockets_have_timeouts = true;
  return Status(setsockopt(fd, level, name, value.data, value.size));
}

// Gives how many bytes the value has.
int Get(Fd fd, int level, int name, MutableBytes value) {
  // This option's length counts instructions, so the kernel would write far past the buffer.
  constexpr socklen_t kInstructionSize = 8;
  const socklen_t unit = level == SOL_SOCKET && name == SO_GET_FILTER ? kInstructionSize : 1;
  socklen_t size = value.size / unit;
  if (size == 0 && value.size > 0) return -EINVAL;
  if (getsockopt(fd, level, name, value.data, &size) == -1) return -errno;
  return static_cast<int>(size * unit);
}

int SetTime(Fd fd, int level, int name, timeval value) {
  sockets_have_timeouts = true;
  return Set(fd, level, name, value);
}

Outcome<timeval> GetTime(Fd fd, int level, int name) {
  timeval value{};
  socklen_t size = sizeof value;
  if (getsockopt(fd, level, name, &value, &size) == -1) return Failure{};
  return value;
}

const Binding binding("unix/net/sockopt", [](Exports& exports) {
  exports.Add<InRegisters<Set<int>>>("setInt");
  exports.Add<SetTime>("setTime");
  exports.Add<SetBytes>("setBytes");
  exports.Add<Get>("get");
  exports.Add<GetTime>("getTime");
  exports.Constants({CONSTANT(SOL_SOCKET),
                     CONSTANT(IPPROTO_TCP),
                     CONSTANT(IPPROTO_IP),
                     CONSTANT(IPPROTO_IPV6),
                     CONSTANT(SO_DEBUG),
                     CONSTANT(SO_BROADCAST),
                     CONSTANT(SO_REUSEADDR),
                     CONSTANT(SO_REUSEPORT),
                     CONSTANT(SO_KEEPALIVE),
                     CONSTANT(SO_DONTROUTE),
                     CONSTANT(SO_OOBINLINE),
                     CONSTANT(SO_ACCEPTCONN),
                     CONSTANT(SO_PASSCRED),
                     CONSTANT(SO_SNDBUF),
                     CONSTANT(SO_RCVBUF),
                     CONSTANT(SO_ERROR),
                     CONSTANT(SO_TYPE),
                     CONSTANT(SO_DOMAIN),
                     CONSTANT(SO_RCVLOWAT),
                     CONSTANT(SO_SNDLOWAT),
                     CONSTANT(SO_PRIORITY),
                     CONSTANT(SO_MARK),
                     CONSTANT(SO_INCOMING_CPU),
                     CONSTANT(SO_LINGER),
                     CONSTANT(SO_RCVTIMEO),
                     CONSTANT(SO_SNDTIMEO),
                     CONSTANT(SO_BUSY_POLL),
                     CONSTANT(SO_BINDTODEVICE),
                     CONSTANT(SO_PEERCRED),
                     CONSTANT(TCP_NODELAY),
                     CONSTANT(TCP_CORK),
                     CONSTANT(TCP_QUICKACK),
                     CONSTANT(TCP_CONGESTION),
                     CONSTANT(TCP_USER_TIMEOUT),
                     CONSTANT(TCP_KEEPIDLE),
                     CONSTANT(TCP_KEEPINTVL),
                     CONSTANT(TCP_KEEPCNT),
                     CONSTANT(TCP_NOTSENT_LOWAT),
                     CONSTANT(TCP_FASTOPEN),
                     CONSTANT(TCP_FASTOPEN_CONNECT),
                     CONSTANT(TCP_DEFER_ACCEPT),
                     CONSTANT(TCP_MAXSEG),
                     CONSTANT(TCP_ESTABLISHED),
                     CONSTANT(TCP_SYN_SENT),
                     CONSTANT(TCP_SYN_RECV),
                     CONSTANT(TCP_FIN_WAIT1),
                     CONSTANT(TCP_FIN_WAIT2),
                     CONSTANT(TCP_TIME_WAIT),
                     CONSTANT(TCP_CLOSE),
                     CONSTANT(TCP_CLOSE_WAIT),
                     CONSTANT(TCP_LAST_ACK),
                     CONSTANT(TCP_LISTEN),
                     CONSTANT(TCP_CLOSING),
                     CONSTANT(IP_TOS),
                     CONSTANT(IP_TTL),
                     CONSTANT(IP_FREEBIND),
                     CONSTANT(IP_MULTICAST_TTL),
                     CONSTANT(IP_MULTICAST_LOOP),
                     CONSTANT(IP_MULTICAST_IF),
                     CONSTANT(IPV6_V6ONLY),
                     CONSTANT(IPV6_TCLASS),
                     CONSTANT(IPV6_UNICAST_HOPS),
                     CONSTANT(IPV6_MULTICAST_HOPS),
                     CONSTANT(IPV6_MULTICAST_LOOP),
                     CONSTANT(IPV6_MULTICAST_IF),
                     CONSTANT(IPPROTO_UDP),
                     CONSTANT(SO_TIMESTAMPNS),
                     CONSTANT(SO_RXQ_OVFL),
                     CONSTANT(SO_MAX_PACING_RATE),
                     CONSTANT(TCP_SYNCNT),
                     CONSTANT(UDP_SEGMENT),
                     CONSTANT(UDP_GRO),
                     CONSTANT(IP_PKTINFO),
                     CONSTANT(IP_RECVTOS),
                     CONSTANT(IP_RECVTTL),
                     CONSTANT(IP_BIND_ADDRESS_NO_PORT),
                     CONSTANT(IP_TRANSPARENT),
                     CONSTANT(IP_MTU),
                     CONSTANT(IP_MTU_DISCOVER),
                     CONSTANT(IP_PMTUDISC_DONT),
                     CONSTANT(IP_PMTUDISC_WANT),
                     CONSTANT(IP_PMTUDISC_DO),
                     CONSTANT(IP_PMTUDISC_PROBE),
                     CONSTANT(IP_PMTUDISC_INTERFACE),
                     CONSTANT(IP_PMTUDISC_OMIT),
                     CONSTANT(IPV6_RECVPKTINFO),
                     CONSTANT(IPV6_RECVTCLASS),
                     CONSTANT(IPV6_RECVHOPLIMIT),
                     CONSTANT(IPV6_TRANSPARENT),
                     CONSTANT(IPV6_MTU),
                     CONSTANT(IPV6_MTU_DISCOVER)});
});

}  // namespace
}  // namespace core_unix

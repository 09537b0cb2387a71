#include <linux/tcp.h>  // The C library's tcp_info stops many kernels ago.
#include <linux/version.h>
#include <netinet/in.h>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

// The fields in the order that lib/unix/net/internal/tcp-info.ts names them, as far as this kernel
// has them.
Outcome<std::vector<uint64_t>> TcpInfo(Fd fd) {
  tcp_info i{};
  socklen_t size = sizeof i;
  if (getsockopt(fd, IPPROTO_TCP, TCP_INFO, &i, &size) == -1) return Failure{};
  std::vector<uint64_t> fields{i.tcpi_state,         i.tcpi_rtt,           i.tcpi_rttvar,
                               i.tcpi_min_rtt,       i.tcpi_rto,           i.tcpi_snd_mss,
                               i.tcpi_rcv_mss,       i.tcpi_pmtu,          i.tcpi_snd_cwnd,
                               i.tcpi_snd_ssthresh,  i.tcpi_rcv_space,     i.tcpi_unacked,
                               i.tcpi_sacked,        i.tcpi_lost,          i.tcpi_retransmits,
                               i.tcpi_total_retrans, i.tcpi_bytes_acked,   i.tcpi_bytes_received,
                               i.tcpi_segs_out,      i.tcpi_segs_in,       i.tcpi_data_segs_out,
                               i.tcpi_data_segs_in,  i.tcpi_notsent_bytes, i.tcpi_delivery_rate};
#if LINUX_VERSION_CODE >= KERNEL_VERSION(5, 4, 0)
  if (size > offsetof(tcp_info, tcpi_snd_wnd)) fields.push_back(i.tcpi_snd_wnd);
#endif
  return fields;
}

const Binding binding("unix/net/internal/tcp-info",
                      [](Exports& exports) { exports.Add<TcpInfo>("tcpInfo"); });

}  // namespace
}  // namespace core_unix

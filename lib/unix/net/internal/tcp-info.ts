// It is Linux's alone, but handing a listener to Node needs it too.
import { UINT32_MAX } from '../../../base/arguments.js';
import { Span } from '../../../base/span.js';
import { binding } from '../../../sys/addon/binding.js';
import { call, type SysResult, valueResult } from '../../../sys/call/call.js';
import { enumeration, named, pick } from '../../../sys/call/constants.js';
import { borrow, type Fd } from '../../../sys/descriptors/borrow.js';

const native = binding('unix/net/internal/tcp-info');

// prettier-ignore
const STATES = [
  'TCP_ESTABLISHED', 'TCP_SYN_SENT', 'TCP_SYN_RECV', 'TCP_FIN_WAIT1', 'TCP_FIN_WAIT2', 'TCP_TIME_WAIT',
  'TCP_CLOSE', 'TCP_CLOSE_WAIT', 'TCP_LAST_ACK', 'TCP_LISTEN', 'TCP_CLOSING',
] as const;

// prettier-ignore
const COUNTS = [
  'sndMss', 'rcvMss', 'pmtu', 'sndCwnd', 'sndSsthresh', 'rcvSpace', 'unacked', 'sacked', 'lost',
  'retransmits', 'totalRetrans', 'bytesAcked', 'bytesReceived', 'segsOut', 'segsIn', 'dataSegsOut',
  'dataSegsIn', 'notsentBytes', 'deliveryRate',
] as const;

/** Where a TCP socket is in its life. */
export type TcpState = (typeof STATES)[number];

/**
 * The kernel's `tcp_info`, without `tcpi_`. `sndCwnd` counts segments, and `deliveryRate` bytes per
 * second. For a listener, `unacked` is the length of its queue and `sacked` its backlog.
 */
export type TcpInfo = Record<(typeof COUNTS)[number], number> & {
  state: TcpState;
  /** The smoothed round-trip time. */
  rtt: Span;
  rttvar: Span;
  /** Unknown until something has been acknowledged. */
  minRtt: Span | undefined;
  /** How long it waits before sending again. */
  rto: Span;
  /** The peer's receive window in bytes, from Linux 5.4. */
  sndWnd: number | undefined;
};

const states = enumeration(pick(binding('unix/net/sockopt'), STATES));

/** A connection's round-trip time, windows and retransmissions, as `ss -ti` shows them. See tcp(7). */
export function tcpInfo(fd: Fd): SysResult<TcpInfo> {
  return call('Linux.tcpInfo', () => {
    const number = borrow(fd);
    return valueResult(native.tcpInfo(number), 'getsockopt', number).map(
      ([state = 0, rtt = 0, rttvar = 0, minRtt = 0, rto = 0, ...counts]) => ({
        state: states.decode(state) ?? 'TCP_CLOSE',
        rtt: Span.ofUs(rtt),
        rttvar: Span.ofUs(rttvar),
        minRtt: minRtt === UINT32_MAX ? undefined : Span.ofUs(minRtt),
        rto: Span.ofUs(rto),
        ...named([...COUNTS, 'sndWnd'], counts),
      }),
    );
  });
}

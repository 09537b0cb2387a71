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

/** The kernel's `tcp_info`, without `tcpi_`. See tcp(7). */
export type TcpInfo = {
  /** Where the connection is in its life, such as TCP_ESTABLISHED. */
  state: TcpState;
  /** The smoothed round-trip time. */
  rtt: Span;
  /** How much the round-trip time varies: its mean deviation. */
  rttvar: Span;
  /** The shortest recent round trip. It is unknown until something has been acknowledged. */
  minRtt: Span | undefined;
  /** How long it waits for an acknowledgement before sending again. */
  rto: Span;
  /** The most bytes that it sends in one segment. */
  sndMss: number;
  /** Its estimate of the most bytes that the peer sends in one segment. */
  rcvMss: number;
  /** The path's MTU, in bytes. */
  pmtu: number;
  /** The congestion window, in segments. */
  sndCwnd: number;
  /** The slow start threshold, in segments; 2^31 - 1 until one has been set. */
  sndSsthresh: number;
  /** The peer's receive window in bytes, from Linux 5.4. */
  sndWnd: number | undefined;
  /** The bytes received in a round trip, by which the kernel sizes the receive buffer. */
  rcvSpace: number;
  /** Segments sent and not yet acknowledged. For a listener, the length of its queue. */
  unacked: number;
  /** Segments acknowledged selectively. For a listener, its backlog. */
  sacked: number;
  /** Segments now taken to be lost. */
  lost: number;
  /** How many times in a row `rto` has run out. */
  retransmits: number;
  /** Segments sent again, in the connection's whole life. */
  totalRetrans: number;
  /** Bytes that the peer has acknowledged. */
  bytesAcked: number;
  /** Bytes that have come in order. */
  bytesReceived: number;
  /** Segments sent, with bare acknowledgements. */
  segsOut: number;
  /** Segments received, with bare acknowledgements. */
  segsIn: number;
  /** Segments sent that had data. */
  dataSegsOut: number;
  /** Segments received that had data. */
  dataSegsIn: number;
  /** Bytes written to the socket and not yet sent. */
  notsentBytes: number;
  /** How fast data last reached the peer, in bytes per second. */
  deliveryRate: number;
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

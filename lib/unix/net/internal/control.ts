// What goes and comes with a datagram, and its layout in the addon's `PacketDetails`.
import { formatIp } from '../../../base/ip.js';
import { binding } from '../../../sys/addon/binding.js';
import type { Address } from '../address.js';
import { ifIndextoname } from '../interfaces.js';

const native = binding('unix/net/internal/control');

/** This host's end of a datagram. */
export interface LocalAddress {
  /** One of this host's addresses; `0.0.0.0` or `::` leaves the choice to the kernel. */
  readonly address: string;
  /** The interface that it came by. */
  readonly ifindex: number;
  /** Has a reply from here routed, since the way back may be another: see {@link SourceAddress}. */
  readonly routed: true;
}

/** What the kernel tells of a datagram. Each is there only if the socket has the option that asks for it. */
export interface PacketDetails {
  /** Where it came in; send a reply with this as its `local`. It needs IP_PKTINFO or IPV6_RECVPKTINFO. */
  local?: LocalAddress;
  /** The broadcast or multicast address that it was sent to, if it was. It comes with `local`. */
  destination?: string;
  /** When the kernel got it, in nanoseconds since the epoch. It needs SO_TIMESTAMPNS. */
  time?: bigint;
  /** The TOS or traffic class, with ECN in its low two bits. It needs IP_RECVTOS or IPV6_RECVTCLASS. */
  tos?: number;
  /** The TTL or hop limit that was left. It needs IP_RECVTTL or IPV6_RECVHOPLIMIT. */
  ttl?: number;
  /** Where UDP_GRO has joined several datagrams, the size of each; the last may be shorter. */
  segmentSize?: number;
  /** How many the socket had dropped in all when this came; absent while that is 0. It needs SO_RXQ_OVFL. */
  dropped?: number;
}

/** Where to send a datagram from. A received {@link LocalAddress} fits. */
export interface SourceAddress {
  /** One of this host's addresses, of the peer's family; `0.0.0.0` or `::` leaves the choice to the kernel. */
  readonly address: string;
  /** The interface to leave by. By default the route decides. */
  readonly ifindex?: number | undefined;
  /** Whether `ifindex` counts only where an address is link-local, unspecified or a group's; false by default. */
  readonly routed?: boolean | undefined;
}

/** How to send an IP datagram, in place of what the socket would do. */
export interface PacketOptions {
  /** The address to send from. For a reply, pass the request's `local`. */
  local?: SourceAddress | undefined;
  /** The TOS or traffic class, with ECN in its low two bits. */
  tos?: number | undefined;
  /** The TTL or hop limit, from 1 to 255. */
  ttl?: number | undefined;
  /** Has the kernel cut the data into UDP datagrams of this size (GSO); 0 for one datagram. */
  segmentSize?: number | undefined;
}

/** PacketOptions that have been checked. */
export interface Marks {
  /** Sixteen bytes: an IPv4 address is mapped. */
  source: readonly number[] | undefined;
  readonly ifindex: number;
  readonly routed: boolean;
  readonly tos: number | undefined;
  readonly ttl: number | undefined;
  readonly segmentSize: number | undefined;
}

/** The size of a `PacketDetails`, and where its fields are, in words of 32 bits. */
export const DETAILS_WORDS = 16;
const [TOS, TTL, SEGMENT_SIZE, DROPPED, IFINDEX, TIME, LOCAL, DESTINATION] = [
  1, 2, 3, 4, 5, 6, 8, 12,
];

/** Memory that is shared with the addon, and holds `PacketDetails` among other things. */
export class Cells {
  readonly words: Uint32Array;
  readonly bytes: Uint8Array;
  readonly times: BigInt64Array;

  /** `count` is of words, and even. */
  constructor(count: number) {
    const memory = new ArrayBuffer(4 * count);
    this.words = new Uint32Array(memory);
    this.bytes = new Uint8Array(memory);
    this.times = new BigInt64Array(memory);
  }
}

export function writeMarks({ words, bytes }: Cells, at: number, marks: Marks | undefined): void {
  words[at] = 0;
  if (marks === undefined) return;
  const { source, ifindex, routed, tos, ttl, segmentSize } = marks;
  words[at] =
    (source === undefined ? 0 : native.HAS_LOCAL) |
    (routed ? 0 : native.HAS_FORCED_INTERFACE) |
    (tos === undefined ? 0 : native.HAS_TOS) |
    (ttl === undefined ? 0 : native.HAS_TTL) |
    (segmentSize === undefined ? 0 : native.HAS_SEGMENT_SIZE);
  words[at + TOS] = tos ?? 0;
  words[at + TTL] = ttl ?? 0;
  words[at + SEGMENT_SIZE] = segmentSize ?? 0;
  words[at + IFINDEX] = ifindex;
  if (source !== undefined) bytes.set(source, 4 * (at + LOCAL));
}

// Datagrams mostly come to where the last one came, and formatting costs as much as receiving.
let latest: { readonly words: Uint32Array; readonly text: string } | undefined;

function textAt({ words, bytes }: Cells, at: number): string {
  let same = 0;
  while (same < 4 && latest?.words[same] === words[at + same]) same++;
  if (latest === undefined || same < 4) {
    const text = formatIp({ bytes: [...bytes.subarray(4 * at, 4 * at + 16)] });
    latest = { words: words.slice(at, at + 4), text };
  }
  return latest.text;
}

const MAPPED = '::ffff:';

function addressAt(cells: Cells, at: number, isIpv6: boolean, ifindex: number): string {
  const text = textAt(cells, at);
  if (!isIpv6) return text.slice(MAPPED.length);
  const isLinkLocal = cells.bytes[4 * at] === 0xfe && (cells.bytes[4 * at + 1] ?? 0) >> 6 === 2;
  return isLinkLocal && ifindex !== 0
    ? `${text}%${ifIndextoname(ifindex).unwrapOr(String(ifindex))}`
    : text;
}

/** Adds to `message` what came with it. Its addresses are of the sender's family, so perhaps mapped. */
export function readDetails(
  cells: Cells,
  at: number,
  message: PacketDetails & { address: Address | undefined },
): void {
  const { words } = cells;
  const isIpv6 = message.address?.kind !== 'inet' || message.address.address.includes(':');
  const present = words[at] ?? 0;
  if (present & native.HAS_LOCAL) {
    const ifindex = words[at + IFINDEX] ?? 0;
    const address = addressAt(cells, at + LOCAL, isIpv6, ifindex);
    message.local = { address, ifindex, routed: true };
  }
  if (present & native.HAS_DESTINATION)
    message.destination = addressAt(cells, at + DESTINATION, isIpv6, 0);
  if (present & native.HAS_TIME) message.time = cells.times[(at + TIME) / 2] ?? 0n;
  if (present & native.HAS_TOS) message.tos = words[at + TOS] ?? 0;
  if (present & native.HAS_TTL) message.ttl = words[at + TTL] ?? 0;
  if (present & native.HAS_SEGMENT_SIZE) message.segmentSize = words[at + SEGMENT_SIZE] ?? 0;
  if (present & native.HAS_DROPPED) message.dropped = words[at + DROPPED] ?? 0;
}

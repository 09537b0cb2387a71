// Checks of PacketOptions, and the reasons behind the kernel's bare refusals of them.
import * as arg from '../../../base/arguments.js';
import { formatIp, type Ip, mappedV4, numberOf, parseIp } from '../../../base/ip.js';
import { throwInvalid } from '../../../base/throw.js';
import { throwErrno } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import { scopeOf } from '../address.js';
import { getifaddrs, ifIndextoname } from '../interfaces.js';
import { getOption } from '../sockopt.js';
import type { Marks, PacketOptions, SourceAddress } from './control.js';
import { canSegment, domainOf, isIpSocket, kindOf } from './socket-kind.js';

export const PACKET_KEYS = ['local', 'tos', 'ttl', 'segmentSize'] as const;

const mapped = (bytes: readonly number[]): number[] => [
  ...Array<number>(10).fill(0),
  255,
  255,
  ...bytes,
];

// Replies mostly go from where the last one went.
let latest: (Ip & { readonly address: string }) | undefined;

function sourceOf(local: SourceAddress): Pick<Marks, 'source' | 'ifindex' | 'routed'> {
  const {
    address,
    ifindex = 0,
    routed = false,
  } = arg.record(local, 'local', ['address', 'ifindex', 'routed']);
  if (latest === undefined || latest.address !== address) {
    const { bytes, zone } = parseIp(address, 'local.address');
    latest = { address, bytes: bytes.length === 4 ? mapped(bytes) : bytes, zone };
  }
  const { bytes: source, zone } = latest;
  const given = arg.integer(ifindex, 'local.ifindex', 0, arg.INT32_MAX);
  const scope = zone === undefined ? 0 : scopeOf(zone);
  if (given !== 0 && scope !== 0 && given !== scope)
    throwInvalid(`local.ifindex is ${given}, but ${address} is on interface ${scope}`);
  return {
    source,
    ifindex: given || scope,
    routed: arg.boolean(routed, 'local.routed') && scope === 0,
  };
}

/** Checks the options, over those that are `common` to a batch. Nothing if there are none. */
export function marksOf(options: PacketOptions, common?: Marks): Marks | undefined {
  const { local, tos, ttl, segmentSize } = options;
  if (local === undefined && tos === undefined && ttl === undefined && segmentSize === undefined)
    return common;
  const from = local === undefined ? common : sourceOf(local);
  return {
    source: from?.source,
    ifindex: from?.ifindex ?? 0,
    routed: from?.routed ?? false,
    tos: tos === undefined ? common?.tos : arg.integer(tos, 'tos', 0, 255),
    ttl: ttl === undefined ? common?.ttl : arg.integer(ttl, 'ttl', 1, 255),
    segmentSize:
      segmentSize === undefined
        ? common?.segmentSize
        : arg.integer(segmentSize, 'segmentSize', 0, 0xffff),
  };
}

/** Refuses what the kernel would ignore while reporting success. */
export function throwIfIgnored(fd: number, all: readonly (Marks | undefined)[]): void {
  const kind = kindOf(fd);
  if (kind === undefined) return; // The send says what it is.
  if (kind === 'SOCK_STREAM' || !isIpSocket(fd))
    throwInvalid('local, tos, ttl and segmentSize are for IP datagrams');
  if (all.some((marks) => marks?.segmentSize) && !canSegment(fd))
    throwErrno('ENOTSUP', 'segmentSize needs a UDP socket, and a kernel that has UDP_SEGMENT', fd);
  const hasIpv6 = all.some((marks) => marks?.source !== undefined && !mappedV4(marks.source));
  if (hasIpv6 && domainOf(fd) === 'PF_INET')
    throwInvalid('local.address is IPv6, and the socket is IPv4');
}

/** What the kernel gives for a source address that is not this host's. */
const isBadSource = (status: number): boolean =>
  status === -Errno.EINVAL || status === -Errno.ENETUNREACH;

function isBroadcast(bytes: number[]): boolean {
  const number = (text: string): bigint => numberOf(parseIp(text).bytes);
  return getifaddrs()
    .unwrapOr([])
    .some(({ family, flags, address, netmask, broadcastOrDestination }) => {
      if (family !== 'PF_INET' || address === undefined || netmask === undefined) return false;
      const given = bytes.join('.');
      if (given === address) return false;
      if (flags.includes('IFF_BROADCAST') && given === broadcastOrDestination) return true;
      const hosts = number(netmask) ^ 0xffffffffn;
      return hosts > 1n && (number(address) | hosts) === numberOf(bytes);
    });
}

/**
 * IPV6_RECVPKTINFO alone gives a subnet's broadcast address as if it were this host's. If a send
 * has failed over that, this leaves the choice to the kernel and says to try again.
 */
export function mendSource(status: number, marks: Marks | undefined): boolean {
  if (marks?.source === undefined || !isBadSource(status)) return false;
  const bytes = mappedV4(marks.source);
  if (bytes === undefined || !isBroadcast(bytes)) return false;
  marks.source = mapped([0, 0, 0, 0]);
  return true;
}

function sourceFault(status: number, { source, ifindex }: Marks): string | undefined {
  if (source === undefined) return undefined;
  if (status === -Errno.ENODEV && !ifIndextoname(ifindex).ok)
    return `there is no interface ${ifindex}`;
  if (!isBadSource(status)) return undefined;
  const address = formatIp({ bytes: mappedV4(source) ?? [...source] });
  return `${address} must be this host's, of the peer's family and with a route to it`;
}

/** The most that one IPv4 datagram holds. */
const LARGEST = 65_507;
/** Linux takes this many segments, and its later versions twice as many. */
const SAFE_SEGMENTS = 64;

function segmentFault(status: number, size: number, bytes: number): string | undefined {
  if (size === 0) return undefined;
  if (status === -Errno.EMSGSIZE && bytes > LARGEST)
    return `the segments come to ${bytes} bytes, and one send holds ${LARGEST}, or 20 more on IPv6`;
  if (status === -Errno.EIO) return 'this route cannot segment, so send each datagram by itself';
  if (status !== -Errno.EINVAL && status !== -Errno.EMSGSIZE) return undefined;
  const count = Math.ceil(bytes / size);
  return status === -Errno.EINVAL && count > SAFE_SEGMENTS
    ? `that is ${count} segments, and the kernel takes ${SAFE_SEGMENTS} or ${2 * SAFE_SEGMENTS}`
    : `a segment of ${size} bytes must fit the path's MTU with its headers`;
}

/** The likely causes of a failure to send `bytes`. The kernel has one errno for several. */
export function sendFault(
  status: number,
  fd: number,
  marks: Marks | undefined,
  bytes: number,
): string | undefined {
  if (status === -Errno.EAGAIN) return undefined;
  const size =
    marks?.segmentSize ?? (canSegment(fd) ? getOption(fd, 'UDP_SEGMENT').unwrapOr(0) : 0);
  const faults = [segmentFault(status, size, bytes), marks && sourceFault(status, marks)];
  return faults.filter((fault) => fault !== undefined).join('; or ') || undefined;
}

// Every socket option, in one table that also gives each its type.
import * as arg from '../../base/arguments.js';
import { NS_PER } from '../../base/span-text.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { call, caughtResult, DONE, errorResult, type SysResult } from '../../sys/call/call.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { domains } from './address.js';
import {
  type Codec,
  count,
  flag,
  linger,
  mtuDiscovery,
  oneOf,
  type Place,
  rate,
  type Readable,
  readOnly,
  shortText,
  timeIn,
  timeout,
  unsigned,
  within,
} from './internal/option-codecs.js';
import { socketKinds } from './socket.js';

export { getInts, setBytes } from './internal/option-codecs.js';

const native = binding('unix/net/sockopt');

const LEVELS = {
  SO: native.SOL_SOCKET,
  TCP: native.IPPROTO_TCP,
  UDP: native.IPPROTO_UDP,
  IP: native.IPPROTO_IP,
  IPV6: native.IPPROTO_IPV6,
};

/** An option's prefix says its level. */
export function placeOf(
  name: 'IPV6_ONLY' | (keyof typeof native & `${keyof typeof LEVELS}_${string}`),
): Place {
  const code = native[name === 'IPV6_ONLY' ? 'IPV6_V6ONLY' : name];
  return { name, level: LEVELS[name.slice(0, name.indexOf('_')) as keyof typeof LEVELS], code };
}

const OPTIONS = {
  SO_ACCEPTCONN: readOnly(flag),
  SO_BINDTODEVICE: shortText,
  SO_BROADCAST: flag,
  SO_BUSY_POLL: timeIn(NS_PER.us),
  SO_DEBUG: flag,
  SO_DOMAIN: oneOf(domains),
  SO_DONTROUTE: flag,
  SO_ERROR: readOnly(count),
  SO_INCOMING_CPU: within(-1, arg.INT32_MAX),
  SO_KEEPALIVE: flag,
  SO_LINGER: linger,
  SO_MARK: unsigned,
  SO_MAX_PACING_RATE: rate,
  SO_OOBINLINE: flag,
  SO_PASSCRED: flag,
  SO_PRIORITY: unsigned,
  SO_RCVBUF: count,
  SO_RCVLOWAT: count,
  SO_RCVTIMEO: timeout,
  SO_REUSEADDR: flag,
  SO_REUSEPORT: flag,
  SO_RXQ_OVFL: flag,
  SO_SNDBUF: count,
  SO_SNDLOWAT: count,
  SO_SNDTIMEO: timeout,
  SO_TIMESTAMPNS: flag,
  SO_TYPE: oneOf(socketKinds),
  TCP_CONGESTION: shortText,
  TCP_CORK: flag,
  TCP_DEFER_ACCEPT: timeIn(NS_PER.s),
  TCP_FASTOPEN: count,
  TCP_FASTOPEN_CONNECT: flag,
  TCP_KEEPCNT: count,
  TCP_KEEPIDLE: timeIn(NS_PER.s),
  TCP_KEEPINTVL: timeIn(NS_PER.s),
  TCP_MAXSEG: count,
  TCP_NODELAY: flag,
  TCP_NOTSENT_LOWAT: unsigned,
  TCP_QUICKACK: flag,
  TCP_SYNCNT: within(1, 127),
  TCP_USER_TIMEOUT: timeIn(NS_PER.ms),
  UDP_GRO: flag,
  UDP_SEGMENT: within(0, 0xffff),
  IP_BIND_ADDRESS_NO_PORT: flag,
  IP_FREEBIND: flag,
  IP_MTU: readOnly(count),
  IP_MTU_DISCOVER: mtuDiscovery,
  IP_MULTICAST_LOOP: flag,
  IP_MULTICAST_TTL: within(-1, 255),
  IP_PKTINFO: flag,
  IP_RECVTOS: flag,
  IP_RECVTTL: flag,
  IP_TOS: within(0, 255),
  IP_TRANSPARENT: flag,
  IP_TTL: within(-1, 255),
  IPV6_MTU: readOnly(count),
  IPV6_MTU_DISCOVER: mtuDiscovery,
  IPV6_MULTICAST_HOPS: within(-1, 255),
  IPV6_MULTICAST_LOOP: flag,
  IPV6_ONLY: flag,
  IPV6_RECVHOPLIMIT: flag,
  IPV6_RECVPKTINFO: flag,
  IPV6_RECVTCLASS: flag,
  IPV6_TCLASS: within(-1, 255),
  IPV6_TRANSPARENT: flag,
  IPV6_UNICAST_HOPS: within(-1, 255),
  IPV6_V6ONLY: flag,
};

type Options = typeof OPTIONS;

/** The name of a socket option. See socket(7), tcp(7), udp(7), ip(7) and ipv6(7). */
export type SocketOption = keyof Options;

/** The name of an option that can be set. */
export type SettableOption = {
  [N in SocketOption]: Options[N] extends { set: unknown } ? N : never;
}[SocketOption];

/** What reading an option gives. */
export type SocketOptionValue<N extends SocketOption> =
  Options[N] extends Readable<infer T> ? T : never;

/** What setting an option takes. */
export type SocketOptionInput<N extends SettableOption> =
  Options[N] extends Codec<unknown, infer In> ? In : never;

const NAMES = Object.keys(OPTIONS) as SocketOption[];
type Found = Place & Readable<unknown> & Partial<Codec<unknown, never>>;

const found = new Map<SocketOption, Found>();
let latest: Found | undefined;

function optionOf(name: SocketOption): Found {
  if (latest !== undefined && latest.name === name) return latest;
  latest = found.get(name);
  if (latest === undefined)
    found.set(name, (latest = { ...placeOf(arg.oneOf(name, 'name', NAMES)), ...OPTIONS[name] }));
  return latest;
}

export function getOption<N extends SocketOption>(
  fd: Fd,
  name: N,
): SysResult<SocketOptionValue<N>> {
  const option = optionOf(name);
  return option.get(borrow(fd), option) as SysResult<SocketOptionValue<N>>;
}

export function setOption<N extends SettableOption>(
  fd: Fd,
  name: N,
  value: SocketOptionInput<N>,
): SysResult<void> {
  const option = optionOf(name);
  const number = borrow(fd);
  const status =
    option.set?.(number, option, value as never) ?? throwInvalid(`${name} can only be read`);
  return status < 0 ? errorResult(status, 'setsockopt', { fd: number, detail: name }) : DONE;
}

/** Reads an option of any socket, Node's and a TLS one's too. Its name fixes its type. See getsockopt(2). */
export function getsockopt<N extends SocketOption>(
  fd: Fd,
  name: N,
): SysResult<SocketOptionValue<N>> {
  return call('Unix.getsockopt', () => getOption(fd, name));
}

/**
 * Sets an option of any socket. Times are Durations, in whole units of the kernel's. The kernel doubles
 * SO_SNDBUF and SO_RCVBUF, and resets TCP_QUICKACK as it sees fit. See setsockopt(2).
 */
export function setsockopt<N extends SettableOption>(
  fd: Fd,
  name: N,
  value: SocketOptionInput<N>,
): SysResult<void> {
  try {
    return setOption(fd, name, value);
  } catch (thrown) {
    return caughtResult('Unix.setsockopt', thrown);
  }
}

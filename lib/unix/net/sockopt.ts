// Every socket option, in one table that also gives each its type.
import * as arg from '../../base/arguments.js';
import { formatSpan, NS_PER } from '../../base/span-text.js';
import { duration, type Duration, Span } from '../../base/span.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { withNumbers } from '../../sys/addon/registers.js';
import {
  call,
  caughtResult,
  DONE,
  errorResult,
  numberResult,
  type SysResult,
  throwErrno,
  valueResult,
} from '../../sys/call/call.js';
import type { Enumeration } from '../../sys/call/constants.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { domains } from './address.js';
import { socketKinds } from './socket.js';

const native = binding('unix/net/sockopt');
const setInt = withNumbers(native.setInt);

/** Where an option lives. */
interface Place {
  readonly name: string;
  readonly level: number;
  readonly code: number;
}

interface Readable<T> {
  readonly get: (fd: number, place: Place) => SysResult<T>;
}

interface Codec<T, In = T> extends Readable<T> {
  readonly set: (fd: number, place: Place, value: In) => number;
}

const LEVELS = {
  SO: native.SOL_SOCKET,
  TCP: native.IPPROTO_TCP,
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

const cells = new Int32Array(8);

/** Reads an option that is a few C ints. They are good until the next call. */
export function getInts(
  fd: number,
  { name, level, code }: Place,
  count = 1,
): SysResult<Int32Array> {
  return numberResult(native.get(fd, level, code, cells.fill(0).subarray(0, count)), 'getsockopt', {
    fd,
    detail: name,
  }).map(() => cells);
}

export const setBytes = (fd: number, { level, code }: Place, value: ArrayBufferView): number =>
  native.setBytes(fd, level, code, value);

function anInt<T, In>(
  decode: (int: number) => T,
  encode: (value: In, name: string) => number,
): Codec<T, In> {
  return {
    get: (fd, place) => getInts(fd, place).map(([int = 0]) => decode(int)),
    set: (fd, { name, level, code }, value) => setInt(fd, level, code, encode(value, name)),
  };
}

function units(value: Duration, name: string, unit: bigint): number {
  const ns = duration(value, name);
  if (ns < 0n || ns % unit !== 0n || ns / unit > arg.INT32_MAX) {
    throwInvalid(
      `${name} must be a whole multiple of ${formatSpan(unit)}, from 0 to 2^31 - 1, not ${formatSpan(ns)}`,
    );
  }
  return Number(ns / unit);
}

const flag = anInt<boolean, boolean>(Boolean, (value, name) => (arg.boolean(value, name) ? 1 : 0));
const within = (min: number, max: number): Codec<number> =>
  anInt(
    (int) => (max > arg.INT32_MAX ? int >>> 0 : int),
    (value, name) => arg.integer(value, name, min, max),
  );
const [count, unsigned] = [within(0, arg.INT32_MAX), within(0, arg.UINT32_MAX)];
const timeIn = (unit: bigint): Codec<Span, Duration> =>
  anInt(
    (int) => Span.ofNs(BigInt(int) * unit),
    (value, name) => units(value, name, unit),
  );
const readOnly = <T>({ get }: Readable<T>): Readable<T> => ({ get });
const oneOf = <N extends string>(names: Enumeration<N>): Readable<N> =>
  readOnly(
    anInt(
      (int) => names.decode(int) ?? throwErrno('ENOTSUP', `this library has no name for ${int}`),
      Number,
    ),
  );

const timeout: Codec<Span, Duration> = {
  get: (fd, { name, level, code }) =>
    valueResult(native.getTime(fd, level, code), 'getsockopt', { fd, detail: name }).map(Span.ofNs),
  set(fd, { name, level, code }, value) {
    const ns = duration(value, name);
    return native.setTime(
      fd,
      level,
      code,
      ns >= 0n && ns < 2n ** 62n ? ns : throwInvalid(`${name} is negative or too long`),
    );
  },
};

const linger: Codec<Span | undefined, Duration | undefined> = {
  get: (fd, place) =>
    getInts(fd, place, 2).map(([on, seconds = 0]) => (on ? Span.ofSec(seconds) : undefined)),
  set: (fd, place, value) =>
    setBytes(
      fd,
      place,
      value === undefined
        ? new Int32Array(2)
        : Int32Array.of(1, units(value, place.name, NS_PER.s)),
    ),
};

const shortText: Codec<string> = {
  get: (fd, place) =>
    getInts(fd, place, 4).map(({ buffer }) => Buffer.from(buffer).toString().replace(/\0.*/s, '')),
  set(fd, place, value) {
    const bytes = Buffer.from(`${arg.cString(value, place.name)}\0`);
    return setBytes(
      fd,
      place,
      bytes.length <= 16 ? bytes : throwInvalid(`${place.name} must fit in 15 bytes`),
    );
  },
};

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
  SO_OOBINLINE: flag,
  SO_PASSCRED: flag,
  SO_PRIORITY: unsigned,
  SO_RCVBUF: count,
  SO_RCVLOWAT: count,
  SO_RCVTIMEO: timeout,
  SO_REUSEADDR: flag,
  SO_REUSEPORT: flag,
  SO_SNDBUF: count,
  SO_SNDLOWAT: count,
  SO_SNDTIMEO: timeout,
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
  TCP_USER_TIMEOUT: timeIn(NS_PER.ms),
  IP_FREEBIND: flag,
  IP_MULTICAST_LOOP: flag,
  IP_MULTICAST_TTL: within(-1, 255),
  IP_TOS: within(0, 255),
  IP_TTL: within(-1, 255),
  IPV6_MULTICAST_HOPS: within(-1, 255),
  IPV6_MULTICAST_LOOP: flag,
  IPV6_ONLY: flag,
  IPV6_TCLASS: within(-1, 255),
  IPV6_UNICAST_HOPS: within(-1, 255),
  IPV6_V6ONLY: flag,
};

type Options = typeof OPTIONS;

/** The name of a socket option. See socket(7), tcp(7), ip(7) and ipv6(7). */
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

export const isStreamSocket = (fd: number): boolean =>
  getOption(fd, 'SO_TYPE').unwrapOr(undefined) === 'SOCK_STREAM';

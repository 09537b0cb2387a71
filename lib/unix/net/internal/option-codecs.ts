// How each type of socket option is read and written.
import * as arg from '../../../base/arguments.js';
import { formatSpan, NS_PER } from '../../../base/span-text.js';
import { duration, type Duration, Span } from '../../../base/span.js';
import { throwInvalid } from '../../../base/throw.js';
import { binding } from '../../../sys/addon/binding.js';
import { withNumbers } from '../../../sys/addon/registers.js';
import { numberResult, type SysResult, throwErrno, valueResult } from '../../../sys/call/call.js';
import { enumeration, type Enumeration, pick } from '../../../sys/call/constants.js';

const native = binding('unix/net/sockopt');
const setInt = withNumbers(native.setInt);

/** Where an option lives. */
export interface Place {
  readonly name: string;
  readonly level: number;
  readonly code: number;
}

export interface Readable<T> {
  readonly get: (fd: number, place: Place) => SysResult<T>;
}

export interface Codec<T, In = T> extends Readable<T> {
  readonly set: (fd: number, place: Place, value: In) => number;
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

export const flag = anInt<boolean, boolean>(Boolean, (value, name) =>
  arg.boolean(value, name) ? 1 : 0,
);
export const within = (min: number, max: number): Codec<number> =>
  anInt(
    (int) => (max > arg.INT32_MAX ? int >>> 0 : int),
    (value, name) => arg.integer(value, name, min, max),
  );
export const [count, unsigned] = [within(0, arg.INT32_MAX), within(0, arg.UINT32_MAX)];
export const timeIn = (unit: bigint): Codec<Span, Duration> =>
  anInt(
    (int) => Span.ofNs(BigInt(int) * unit),
    (value, name) => units(value, name, unit),
  );
export const readOnly = <T>({ get }: Readable<T>): Readable<T> => ({ get });
const named = <N extends string>(names: Enumeration<N>): Codec<N> =>
  anInt(
    (int) => names.decode(int) ?? throwErrno('ENOTSUP', `this library has no name for ${int}`),
    (value, name) => names.encode(value, name),
  );
export const oneOf = <N extends string>(names: Enumeration<N>): Readable<N> =>
  readOnly(named(names));

export const timeout: Codec<Span, Duration> = {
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

export const linger: Codec<Span | undefined, Duration | undefined> = {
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

export const shortText: Codec<string> = {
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

// prettier-ignore
const MTU_MODES = [
  'IP_PMTUDISC_DONT', 'IP_PMTUDISC_WANT', 'IP_PMTUDISC_DO', 'IP_PMTUDISC_PROBE',
  'IP_PMTUDISC_INTERFACE', 'IP_PMTUDISC_OMIT',
] as const;

/** Whether a socket fragments, and heeds the path's MTU. IPv6 takes the same names. See ip(7). */
export type MtuDiscovery = (typeof MTU_MODES)[number];

export const mtuDiscovery = named(enumeration(pick(native, MTU_MODES)));

/** Bytes a second in 64 bits, where all ones is no limit. */
export const rate: Codec<number> = {
  get: (fd, place) =>
    getInts(fd, place, 2).map(({ buffer }) => {
      const limit = Number(new BigUint64Array(buffer)[0]);
      return limit > Number.MAX_SAFE_INTEGER ? Infinity : limit;
    }),
  set: (fd, place, value) =>
    setBytes(
      fd,
      place,
      BigInt64Array.of(value === Infinity ? -1n : BigInt(arg.size(value, place.name))),
    ),
};

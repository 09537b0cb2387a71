import * as arg from './arguments.js';
import { INSPECT } from './describe.js';
import { type OrError, parsing } from './or-error.js';
import { illTyped, invalid, plainly } from './refusal.js';
import { divideRounding, formatSpan, NS_PER, parseSpan } from './span-text.js';

/** A length of time: a {@link Span}, or text such as `'250us'` that `Span.ofString` reads. */
export type Duration = Span | string;

/** A moment: a Date, or nanoseconds since the epoch. */
export type Instant = Date | bigint;

// Seconds must fit a 64-bit time_t.
const LIMIT = 2n ** 63n * NS_PER.s;

/** Multiplies exactly by a finite double, and rounds once. */
function multiply(ns: bigint, factor: number): bigint {
  let numerator = factor;
  let denominator = 1n;
  for (; !Number.isInteger(numerator); numerator *= 2) denominator *= 2n;
  return divideRounding(ns * BigInt(numerator), denominator);
}

function inRange(ns: bigint): bigint {
  return ns > -LIMIT && ns < LIMIT ? ns : invalid('a span must be shorter than 2^63 seconds');
}

/** A length of time, exact in nanoseconds. It may be negative. */
export class Span {
  // An own property, so that deep equality tells spans apart.
  private readonly ns: bigint;

  private constructor(ns: bigint) {
    this.ns = plainly('Span', () => inRange(arg.bigInteger(ns, 'ns', -LIMIT, LIMIT)));
    Object.freeze(this);
  }

  static #of(name: string, count: number | bigint, unit: bigint): Span {
    return plainly(`Span.${name}`, () => {
      const exact = typeof count === 'bigint';
      return new Span(inRange(exact ? count * unit : multiply(unit, arg.finite(count, 'count'))));
    });
  }

  /** So many nanoseconds. As with every unit, a fraction rounds to the nearest nanosecond. */
  static ofNs(this: void, count: number | bigint): Span {
    return Span.#of('ofNs', count, NS_PER.ns);
  }

  /** So many microseconds. */
  static ofUs(this: void, count: number | bigint): Span {
    return Span.#of('ofUs', count, NS_PER.us);
  }

  /** So many milliseconds. */
  static ofMs(this: void, count: number | bigint): Span {
    return Span.#of('ofMs', count, NS_PER.ms);
  }

  /** So many seconds. */
  static ofSec(this: void, count: number | bigint): Span {
    return Span.#of('ofSec', count, NS_PER.s);
  }

  /** So many minutes. */
  static ofMin(this: void, count: number | bigint): Span {
    return Span.#of('ofMin', count, NS_PER.m);
  }

  /** So many hours. */
  static ofHr(this: void, count: number | bigint): Span {
    return Span.#of('ofHr', count, NS_PER.h);
  }

  /** So many days of 24 hours. */
  static ofDay(this: void, count: number | bigint): Span {
    return Span.#of('ofDay', count, NS_PER.d);
  }

  /** Reads text such as `'1h30m'`, `'1h 30min'` or `'-1.5ms'`. Every number needs a unit. */
  static ofString(this: void, text: string): OrError<Span> {
    return parsing('Span.ofString', () => new Span(inRange(parseSpan(arg.string(text, 'text')))));
  }

  /** The exact length in nanoseconds. */
  toNs(): bigint {
    return this.ns;
  }

  /** The length in microseconds. */
  toUs(): number {
    return Number(this.ns) / 1e3;
  }

  /** The length in milliseconds. */
  toMs(): number {
    return Number(this.ns) / 1e6;
  }

  /** The length in seconds. */
  toSec(): number {
    return Number(this.ns) / 1e9;
  }

  /** The exact length in mixed units, such as `'1h30m'`, which `ofString` reads back. */
  toString(): string {
    return formatSpan(this.ns);
  }

  /** The same text as `toString`. */
  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return `Span(${this.toString()})`;
  }
}

/** Checks a Duration, and gives its nanoseconds. */
export function duration(value: Duration, name: string): bigint {
  if (value instanceof Span) return value.toNs();
  if (typeof value === 'string') return inRange(parseSpan(value));
  return illTyped(name, "a Span or text with a unit, such as '250ms'", value);
}

/** Checks an Instant, and gives its nanoseconds since the epoch. */
export function instant(value: Instant, name: string): bigint {
  if (typeof value === 'bigint') return arg.bigInteger(value, name, 1n - LIMIT, LIMIT - 1n);
  if (!(value instanceof Date)) illTyped(name, 'a Date or nanoseconds as a bigint', value);
  const ms = value.getTime();
  return Number.isNaN(ms) ? invalid(`${name} is an invalid Date`) : BigInt(ms) * NS_PER.ms;
}

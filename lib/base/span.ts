import { timeOfDate } from './any-realm.js';
import * as arg from './arguments.js';
import { INSPECT } from './describe.js';
import { divideRounding, fraction, least, multiply, order, type Sign } from './exact.js';
import { type OrError, parsing } from './or-error.js';
import { Percent } from './percent.js';
import {
  formatHuman,
  formatShort,
  type HumanOptions,
  PART_NAMES,
  PARTS,
  partsOf,
  type SpanParts,
} from './span-format.js';
import { formatSpan, NS_PER, parseSpan } from './span-text.js';
import { callPlain, throwInvalid, throwTypeError } from './throw.js';

/** A length of time: a {@link Span}, or text such as `'250us'` that `Span.ofString` reads. */
export type Duration = Span | string;

/** A moment: a Date, or nanoseconds since the epoch. */
export type Instant = Date | bigint;

// Seconds must fit a 64-bit time_t.
const LIMIT = 2n ** 63n * NS_PER.s;

function inRange(ns: bigint): bigint {
  return ns > -LIMIT && ns < LIMIT ? ns : throwInvalid('a span must be shorter than 2^63 seconds');
}

/** A length of time, exact in nanoseconds. It may be negative. */
export class Span {
  // An own property, so that deep equality tells spans apart.
  private readonly ns: bigint;

  private constructor(ns: bigint) {
    this.ns = callPlain('Span', () => inRange(arg.bigInteger(ns, 'ns', -LIMIT, LIMIT)));
    Object.freeze(this);
  }

  static #make(name: string, ns: () => bigint): Span {
    return callPlain(name, () => new Span(inRange(ns())));
  }

  static #of(name: string, count: number | bigint, unit: bigint): Span {
    return Span.#make(`Span.${name}`, () => multiply(unit, count, 'count'));
  }

  /** No time at all. */
  static readonly zero = new Span(0n);
  /** 1ns. */
  static readonly nanosecond = new Span(NS_PER.ns);
  /** 1us. */
  static readonly microsecond = new Span(NS_PER.us);
  /** 1ms. */
  static readonly millisecond = new Span(NS_PER.ms);
  /** 1s. */
  static readonly second = new Span(NS_PER.s);
  /** 1m. */
  static readonly minute = new Span(NS_PER.m);
  /** 1h. */
  static readonly hour = new Span(NS_PER.h);
  /** 24 hours. */
  static readonly day = new Span(NS_PER.d);

  /** The sum of the parts, negated if `sign` is -1. It undoes {@link Span.toParts}. */
  static create(
    this: void,
    parts?: Partial<
      SpanParts & {
        /** Days of 24 hours. */
        day: number;
      }
    >,
  ): Span {
    return Span.#make('Span.create', () => {
      const { sign = 1, ...counts } = arg.options(parts, ['sign', ...PART_NAMES]);
      const total = PART_NAMES.reduce(
        (sum, name) => sum + multiply(PARTS[name], counts[name] ?? 0, name),
        0n,
      );
      return arg.integer(sign, 'sign', -1, 1) < 0 ? -total : total;
    });
  }

  /** -1, 0 or 1, as `Array#sort` wants. */
  static compare(this: void, a: Duration, b: Duration): Sign {
    return callPlain('Span.compare', () => order(duration(a, 'a'), duration(b, 'b')));
  }

  /** Whether two spans are as long as each other. */
  static equal(this: void, a: Duration, b: Duration): boolean {
    return callPlain('Span.equal', () => duration(a, 'a') === duration(b, 'b'));
  }

  /** The lesser of two. */
  static min(this: void, a: Duration, b: Duration): Span {
    return Span.#make('Span.min', () => least(duration(a, 'a'), duration(b, 'b')));
  }

  /** The greater of two. */
  static max(this: void, a: Duration, b: Duration): Span {
    return Span.#make('Span.max', () => -least(-duration(a, 'a'), -duration(b, 'b')));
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

  /** Reads `'1h30m'`, `'-1.5ms'`, `'5 minutes'` or `'PT1M30S'`. Every number but 0 needs a unit. */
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

  /** This plus `other`. */
  add(other: Duration): Span {
    return Span.#make('Span#add', () => this.ns + duration(other, 'other'));
  }

  /** This minus `other`. */
  sub(other: Duration): Span {
    return Span.#make('Span#sub', () => this.ns - duration(other, 'other'));
  }

  /** The same length with the other sign. */
  neg(): Span {
    return new Span(-this.ns);
  }

  /** The same length, not negative. */
  abs(): Span {
    return this.ns < 0n ? this.neg() : this;
  }

  /** This times `factor`, to the nearest nanosecond. */
  scale(factor: number | bigint): Span {
    return Span.#make('Span#scale', () => multiply(this.ns, factor, 'factor'));
  }

  /** This over `divisor`, to the nearest nanosecond. */
  div(divisor: number): Span {
    return Span.#make('Span#div', () => {
      const [numerator, denominator] = fraction(Math.abs(arg.finite(divisor, 'divisor')));
      if (numerator === 0n) throwInvalid('divisor is zero');
      return divideRounding((divisor < 0 ? -this.ns : this.ns) * denominator, numerator);
    });
  }

  /** How many times `other` goes into this. Like `/`, it gives Infinity or NaN for zero. */
  ratio(other: Duration): number {
    return callPlain('Span#ratio', () => Number(this.ns) / Number(duration(other, 'other')));
  }

  /** The nearest span from `min` to `max`. */
  clamp(min: Duration, max: Duration): Span {
    return Span.#make('Span#clamp', () => {
      const [low, high] = [duration(min, 'min'), duration(max, 'max')];
      if (low > high) throwInvalid('min is more than max');
      return this.ns < low ? low : least(this.ns, high);
    });
  }

  /** A span drawn evenly from within `percent` of this one, which is from 0% to 100%. */
  randomize(percent: Percent): Span {
    return Span.#make('Span#randomize', () => {
      const mult =
        percent instanceof Percent
          ? percent.toMult()
          : throwTypeError('percent', 'a Percent', percent);
      if (arg.finite(mult, 'percent') < 0 || mult > 1)
        throwInvalid(`percent must be from 0% to 100%, not ${percent.toString()}`);
      return this.ns + multiply(this.ns, mult * (2 * Math.random() - 1), 'percent');
    });
  }

  /** -1, 0 or 1. */
  sign(): Sign {
    return order(this.ns, 0n);
  }

  /** The sign, and the length in hours and smaller units. */
  toParts(): SpanParts {
    return partsOf(this.ns);
  }

  /** The largest unit alone, rounded down, in five characters and a sign: `'4h'`, `'1.5s'`. */
  toShortString(): string {
    return formatShort(this.ns);
  }

  /** The length in one unit, for people: `'1.5h'`, or `'5_400s'` in a chosen unit. */
  toStringHum(options?: HumanOptions): string {
    return callPlain('Span#toStringHum', () => formatHuman(this.ns, options));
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
  const ns: unknown = value instanceof Span && value.toNs();
  if (typeof ns === 'bigint') return ns;
  if (typeof value === 'string') return inRange(parseSpan(value));
  return throwTypeError(name, "a Span or text with a unit, such as '250ms'", value);
}

/** Checks an Instant, and gives its nanoseconds since the epoch. */
export function instant(value: Instant, name: string): bigint {
  if (typeof value === 'bigint') return arg.bigInteger(value, name, 1n - LIMIT, LIMIT - 1n);
  const ms = timeOfDate(value) ?? throwTypeError(name, 'a Date or nanoseconds as a bigint', value);
  return Number.isNaN(ms) ? throwInvalid(`${name} is an invalid Date`) : BigInt(ms) * NS_PER.ms;
}

/** Checks a Duration that is a wait: less than zero counts as zero. */
export function waitingTime(value: Duration, name: string): bigint {
  const ns = duration(value, name);
  return ns > 0n ? ns : 0n;
}

/** Checks a Duration that cannot be less than zero. */
export function notNegative(value: Duration, name: string): bigint {
  const ns = duration(value, name);
  return ns >= 0n ? ns : throwInvalid(`${name} is negative`);
}

// Forms of a span that are for people to read, and not exact.
import * as arg from './arguments.js';
import { divideRounding, order, type Sign } from './exact.js';
import { NS_PER } from './span-text.js';

/** A span's sign, and its length in whole units. */
export interface SpanParts {
  /** -1 for a negative span, 0 for zero, and otherwise 1. */
  sign: Sign;
  /** Hours. `toParts` counts the days among them. */
  hr: number;
  /** Minutes; from `toParts`, 0 to 59. */
  min: number;
  /** Seconds; from `toParts`, 0 to 59. */
  sec: number;
  /** Milliseconds; from `toParts`, 0 to 999. */
  ms: number;
  /** Microseconds; from `toParts`, 0 to 999. */
  us: number;
  /** Nanoseconds; from `toParts`, 0 to 999. */
  ns: number;
}

/** The suffix of a unit of time. */
export type TimeUnit = 'd' | 'h' | 'm' | 's' | 'ms' | 'us' | 'ns';

/** Options for `Span#toStringHum`. */
export interface HumanOptions {
  /** The most digits after the point; 3 by default. */
  decimals?: number | undefined;
  /** What separates thousands; `'_'` by default. */
  delimiter?: string | undefined;
  /** Keeps trailing zeros and pads the unit, so that a column lines up. False by default. */
  alignDecimal?: boolean | undefined;
  /** The unit to show it in; by default the largest that fits. */
  unitOfTime?: TimeUnit | undefined;
}

const { d: day, h: hr, m: min, s: sec, ms, us, ns } = NS_PER;
export const PARTS = { day, hr, min, sec, ms, us, ns };
export const PART_NAMES = Object.keys(PARTS) as (keyof typeof PARTS)[];
const UNITS = Object.keys(NS_PER) as TimeUnit[];

const sizeOf = (length: bigint): bigint => (length < 0n ? -length : length);
const largestUnit = (size: bigint): TimeUnit => UNITS.find((unit) => size >= NS_PER[unit]) ?? 'ns';

export function partsOf(length: bigint): SpanParts {
  const size = sizeOf(length);
  const part = (unit: bigint, larger: bigint): number => Number((size % larger) / unit);
  return {
    sign: order(length, 0n),
    hr: Number(size / hr),
    min: part(min, hr),
    sec: part(sec, min),
    ms: part(ms, sec),
    us: part(us, ms),
    ns: part(ns, us),
  };
}

export function formatShort(length: bigint): string {
  const size = sizeOf(length);
  const unit = largestUnit(size);
  const tenths = (10n * size) / NS_PER[unit];
  let number = String(tenths < 100n ? Number(tenths) / 10 : tenths / 10n);
  if (number.length > 4) number = `${number.slice(0, 1)}e${number.length - 1}`;
  return `${length < 0n ? '-' : ''}${number}${unit}`;
}

export function formatHuman(length: bigint, options: HumanOptions | undefined): string {
  const size = sizeOf(length);
  const {
    decimals = 3,
    delimiter = '_',
    alignDecimal = false,
    unitOfTime = largestUnit(size),
  } = arg.options(options, ['decimals', 'delimiter', 'alignDecimal', 'unitOfTime']);
  const unit = arg.oneOf(unitOfTime, 'unitOfTime', UNITS);
  const one = 10n ** BigInt(arg.integer(decimals, 'decimals', 0, 100));
  const aligned = arg.boolean(alignDecimal, 'alignDecimal');
  arg.integer(arg.string(delimiter, 'delimiter').length, "the delimiter's length", 0, 8);
  const scaled = divideRounding(size * one, NS_PER[unit]);
  const whole = String(scaled / one)
    .split(/(?=(?:\d{3})+$)/)
    .join(delimiter);
  const digits = String(one + (scaled % one)).slice(1);
  const fraction = aligned ? digits : digits.replace(/0+$/, '');
  return `${length < 0n ? '-' : ''}${whole}${fraction && '.'}${fraction}${aligned ? unit.padEnd(2) : unit}`;
}

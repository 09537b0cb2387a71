// Arithmetic on bigints that rounds once, at the end.
import * as arg from './arguments.js';

/** The sign of a number or of a difference. */
export type Sign = -1 | 0 | 1;

/** Divides by a positive number, rounding halves away from zero. */
export function divideRounding(dividend: bigint, divisor: bigint): bigint {
  const half = divisor / 2n;
  return (dividend < 0n ? dividend - half : dividend + half) / divisor;
}

/** A finite double as an exact fraction. */
export function fraction(value: number): [numerator: bigint, denominator: bigint] {
  let numerator = value;
  let denominator = 1n;
  for (; !Number.isInteger(numerator); numerator *= 2) denominator *= 2n;
  return [BigInt(numerator), denominator];
}

export function multiply(ns: bigint, factor: number | bigint, name: string): bigint {
  if (typeof factor === 'bigint') return ns * factor;
  const [numerator, denominator] = fraction(arg.finite(factor, name));
  return divideRounding(ns * numerator, denominator);
}

export const order = <T extends bigint | number | string>(a: T, b: T): Sign =>
  a < b ? -1 : a > b ? 1 : 0;

export const least = (a: bigint, b: bigint): bigint => (a < b ? a : b);

// Checks for arguments. Each gives back the value that it checked; see throw.ts for failures.
import { isPromise } from './any-realm.js';
import { describe, isResult, quote } from './describe.js';
import { because, encodingFault, suggest } from './hints.js';
import { throwInvalid, ThrownTypeError, throwTypeError } from './throw.js';

export const INT32_MAX = 2 ** 31 - 1;
export const UINT32_MAX = 2 ** 32 - 1;

export function boolean(value: unknown, name: string): boolean {
  return typeof value === 'boolean' ? value : throwTypeError(name, 'a boolean', value);
}

export function finite(value: unknown, name: string): number {
  if (typeof value !== 'number') throwTypeError(name, 'a number', value);
  return Number.isFinite(value) ? value : throwInvalid(`${name} must be finite, not ${value}`);
}

function throwOutOfRange(
  value: unknown,
  name: string,
  min: number | bigint,
  max: typeof min,
): never {
  throwInvalid(`${name} must be an integer from ${min} to ${max}, not ${describe(value)}`);
}

export function integer(value: unknown, name: string, min: number, max: number): number {
  if (typeof value !== 'number') throwTypeError(name, 'a number', value);
  if (!Number.isInteger(value) || value < min || value > max)
    throwOutOfRange(value, name, min, max);
  return value;
}

/** A C `int`. */
export function int32(value: unknown, name: string): number {
  return integer(value, name, -INT32_MAX - 1, INT32_MAX);
}

/** A size or an offset. */
export function size(value: unknown, name: string): number {
  return integer(value, name, 0, Number.MAX_SAFE_INTEGER);
}

/** A distance in either direction. */
export function signedSize(value: unknown, name: string): number {
  return integer(value, name, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
}

/** A bigint, or a number that is an exact integer. */
export function bigInteger(value: unknown, name: string, min: bigint, max: bigint): bigint {
  if (typeof value !== 'bigint' && typeof value !== 'number') {
    throwTypeError(name, 'a bigint or a number', value);
  }
  if (typeof value === 'number' && Number.isInteger(value) && !Number.isSafeInteger(value)) {
    throwInvalid(`${name} is past 2^53, where a number is not exact: pass a bigint`);
  }
  const whole = typeof value === 'bigint' || Number.isInteger(value);
  return whole && value >= min && value <= max
    ? BigInt(value)
    : throwOutOfRange(value, name, min, max);
}

export function string(value: unknown, name: string): string {
  return typeof value === 'string' ? value : throwTypeError(name, 'a string', value);
}

/** A string that UTF-8 can carry unchanged. */
export function text(value: unknown, name: string): string {
  const checked = string(value, name);
  return checked.isWellFormed() ? checked : throwInvalid(`${name} has a lone surrogate`);
}

/** Text that C can carry whole. */
export function cString(value: unknown, name: string): string {
  const checked = text(value, name);
  return checked.includes('\0')
    ? throwInvalid(`${name} has a NUL in it: ${quote(checked)}${because(encodingFault(checked))}`)
    : checked;
}

export function callable<F>(value: F, name: string): F {
  return typeof value === 'function' ? value : throwTypeError(name, 'a function', value);
}

/** `instanceof`, for a class of Node's or V8's: an object with only its prototype makes `probe` throw. */
export function isReal<T>(
  value: unknown,
  type: { prototype: T },
  probe: (value: T) => unknown,
): value is T {
  if (!Object.prototype.isPrototypeOf.call(type.prototype, value as object)) return false;
  try {
    probe(value as T);
    return true;
  } catch {
    return false;
  }
}

export function oneOf<N extends string>(value: unknown, name: string, names: readonly N[]): N {
  if (names.includes(value as N)) return value as N;
  const shown = names.slice(0, 8).map(quote).join(', ') + (names.length > 8 ? ', …' : '');
  return throwTypeError(name, `one of ${shown}`, value, suggest(value, names));
}

/** Checks each element, into a new array that the caller cannot change under us. */
export function list<E, T>(
  value: readonly E[],
  name: string,
  each: (element: E, name: string) => T,
): T[] {
  if (!Array.isArray(value)) throwTypeError(name, 'an array', value);
  const elementName = `each of ${name}`;
  const checked: T[] = [];
  const { length } = value;
  for (let i = 0; i < length; i++) checked.push(each(value[i] as E, elementName));
  return checked;
}

export function object<T>(value: T, name: string): T & object {
  const isRecord = typeof value === 'object' && value !== null && !Array.isArray(value);
  // A Promise has no keys, so it would pass for options that are all left out.
  const isOther = ArrayBuffer.isView(value) || isPromise(value) || isResult(value);
  return isRecord && !isOther ? value : throwTypeError(name, 'an object', value);
}

/** An object with no keys but `keys`. Destructure it at once, so that each getter runs once. */
export function record<T extends object>(
  value: T,
  name: string,
  keys: readonly (keyof T & string)[],
): T {
  for (const key in object(value, name)) {
    if (!keys.includes(key)) {
      const hint = suggest(key, keys) || `; it takes ${keys.join(', ')}`;
      throw new ThrownTypeError(`${name} has no key ${quote(key)}${hint}`);
    }
  }
  return value;
}

const NO_OPTIONS = Object.freeze({});

/** A function's last, optional argument. */
export function options<T extends object>(
  value: T | undefined,
  keys: readonly (keyof T & string)[],
): Partial<T> {
  return value === undefined ? NO_OPTIONS : record(value, 'options', keys);
}

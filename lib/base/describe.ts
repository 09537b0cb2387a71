import { isPromise } from './any-realm.js';

const LONGEST = 200;

/** Quotes text for a message: on one line, and short whatever its length. */
export function quote(text: string): string {
  const shown = JSON.stringify(text.slice(0, LONGEST))
    .slice(1, -1)
    .replace(/[\u007f-\u00a0\u00ad\u2000-\u200f\u2028-\u202f\u2060-\u2069\ufeff]/g, (character) => {
      return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    });
  return text.length > LONGEST ? `'${shown}…'` : `'${shown}'`;
}

/** What every Result inherits from, so that the checks which Results use can know one. */
export const RESULT_ROOT = {};

export const isResult = (value: unknown): boolean =>
  Object.prototype.isPrototypeOf.call(RESULT_ROOT, value as object);

/** Names a value for a message, without running any of its code. */
export function describe(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return quote(value);
    case 'bigint':
      return BigInt.asIntN(256, value) === value ? `${value}n` : 'a huge bigint';
    case 'function':
      return 'a function';
    case 'symbol':
      return 'a symbol';
    case 'object':
      if (value === null) return 'null';
      if (isPromise(value)) return 'a Promise';
      if (isResult(value)) return 'a Result';
      return Array.isArray(value) ? 'an array' : 'an object';
    default:
      return String(value);
  }
}

/** The key under which Node's `console.log` looks for a custom form. */
export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

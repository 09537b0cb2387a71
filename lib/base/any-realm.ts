// `instanceof` for the language's own classes, which each `node:vm` context has anew. Test runners
// give their tests such a context, and Node's modules stay in the first.
import { nodeUtil } from './builtins.js';

const TYPED_ARRAY = Object.getPrototypeOf(Uint8Array.prototype) as object;

/** The name of a typed array's class, whatever it says of itself. */
const typedArrayName = (value: unknown): unknown =>
  Reflect.get(TYPED_ARRAY, Symbol.toStringTag, value);

export const isUint8Array = (value: unknown): value is Uint8Array =>
  typedArrayName(value) === 'Uint8Array';

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** Spares ordinary values the loading of node:util, and the call. */
const isForeign = (value: unknown): boolean => isObject(value) && !(value instanceof Object);

export const isError = (value: unknown): value is Error =>
  value instanceof Error || (isForeign(value) && nodeUtil().types.isNativeError(value));

export const isPromise = (value: unknown): value is Promise<unknown> =>
  value instanceof Promise || (isForeign(value) && nodeUtil().types.isPromise(value));

export const isMap = (value: unknown): value is Map<unknown, unknown> =>
  value instanceof Map || (isForeign(value) && nodeUtil().types.isMap(value));

/** A Date's milliseconds. */
export function timeOfDate(value: unknown): number | undefined {
  try {
    return Date.prototype.getTime.call(value);
  } catch {
    return undefined;
  }
}

/** Whether it is one of the classes of typed arrays, and not a subclass. */
export function isTypedArrayClass(value: unknown): boolean {
  if (typeof value !== 'function') return false;
  const parent: unknown = Object.getPrototypeOf(value);
  return typeof parent === 'function' && parent.name === 'TypedArray';
}

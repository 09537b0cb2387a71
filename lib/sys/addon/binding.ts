import { isSupported } from '../node/platform.js';
import { loadAddon } from './loader.js';
import { standIn } from './stub.js';

const addon = isSupported ? loadAddon() : standIn();

/** What a native function with an `Outcome<T>` gives: the value, or a negative errno. */
export type Reply<T> = T | number;

/** A path or other C string on its way to the addon. */
export type CBytes = string | Uint8Array;

/** Named values from the C headers. */
export type Constants<N extends string> = Readonly<Record<N, number>>;

/** The functions and constants of one native source file. `T` restates their C++ signatures. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- only C++ knows them
export function area<T>(name: string): T {
  return addon[name] as T;
}

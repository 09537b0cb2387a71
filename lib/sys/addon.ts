import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

type Addon = Record<string, unknown>;

function load(): Addon {
  const require = createRequire(import.meta.url);
  const chosen = process.env.CORE_UNIX_ADDON;
  if (chosen) return require(resolve(chosen)) as Addon;
  const find = require('node-gyp-build') as (folder: string) => Addon;
  return find(fileURLToPath(new URL('..', import.meta.url)));
}

const addon = load();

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

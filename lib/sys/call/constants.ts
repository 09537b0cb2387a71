// Flags and enumerations: C names outside, the headers' values inside.
import * as arg from '../../base/arguments.js';

export interface Enumeration<N extends string> {
  readonly names: readonly N[];
  encode(value: N, name: string): number;
  decode(value: number): N | undefined;
}

export interface FlagSet<N extends string> {
  readonly names: readonly N[];
  encode(values: readonly N[], name: string): number;
  decode(bits: number): N[];
}

/** Picks `names` out of a binding's constants. */
export function pick<N extends string>(
  native: Readonly<Record<NoInfer<N>, number>>,
  names: readonly N[],
): Record<N, number> {
  const values = {} as Record<N, number>;
  for (const name of names) values[name] = native[name];
  return values;
}

/** One of several values. Where two names share a value, `decode` gives the first. */
export function enumeration<N extends string>(values: Readonly<Record<N, number>>): Enumeration<N> {
  const table = new Map(Object.entries(values) as [N, number][]);
  const names = [...table.keys()];
  let byValue: Map<number, N> | undefined;
  return {
    names,
    encode: (value, name) => table.get(value) ?? values[arg.oneOf(value, name, names)],
    decode: (value) =>
      (byValue ??= new Map(names.toReversed().map((each) => [values[each], each]))).get(value),
  };
}

/** Any number of bits. `decode` gives each name whose bits are all set, and none that is zero. */
export function flagSet<N extends string>(values: Readonly<Record<N, number>>): FlagSet<N> {
  const flag = enumeration(values);
  const bitsOf = (value: N, name: string): number => flag.encode(value, name);
  return {
    names: flag.names,
    encode: (flags, name) => arg.list(flags, name, bitsOf).reduce((all, bits) => all | bits, 0),
    decode: (bits) => flag.names.filter((each) => values[each] && !(values[each] & ~bits)),
  };
}

/** As a FlagSet's `decode`, for a hot path: each combination is decoded once, into one frozen list. */
export function sharedLists<N extends string>(flags: FlagSet<N>): (bits: number) => readonly N[] {
  const lists = new Map<number, readonly N[]>();
  return (bits) => {
    let list = lists.get(bits);
    if (list === undefined) lists.set(bits, (list = Object.freeze(flags.decode(bits))));
    return list;
  };
}

/** Gives names to a list of values from the addon. */
export function named<const N extends string, V>(
  names: readonly N[],
  values: readonly V[],
): Record<N, V> {
  return Object.fromEntries(names.map((name, index) => [name, values[index]])) as Record<N, V>;
}

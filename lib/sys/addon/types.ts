// The types in which the addon's declarations are written.

/** What a native function with an `Outcome<T>` gives: the value, or a negative errno. */
export type OrErrno<T> = T | number;

/** A path or other C string on its way to the addon. */
export type CBytes = string | Uint8Array;

declare const RESULT: unique symbol;

/** The id of a job that has not started and will give a `T`, or a negative errno. */
export type Job<T = number> = number & { readonly [RESULT]: T };

declare const PARAMETERS: unique symbol;

/** A function that only registers.ts can call. */
export interface InRegisters<A extends unknown[]> {
  readonly [PARAMETERS]: A;
}

declare const EXTERNAL: unique symbol;

/** An object of the addon's, which JavaScript can only hold and give back. */
export interface External {
  readonly [EXTERNAL]: true;
}

/** A function that the addon calls from the event loop. */
export type Listener = (...args: never[]) => void;

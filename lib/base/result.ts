import { isError } from './any-realm.js';
import * as arg from './arguments.js';
import { describe, RESULT_ROOT } from './describe.js';
import { callPlain, throwTypeError } from './throw.js';

/** Either a value or the reason that there is none. Test `ok` to tell which. */
export type Result<T, E = Error> = Ok<T> | Err<E>;

/** An error with this method chooses what `unwrap` throws for it. */
export const TO_THROWN: unique symbol = Symbol('toThrown');

interface Throwable {
  [TO_THROWN]?(above: (...args: never[]) => unknown): Error;
}

/**
 * The methods that every {@link Result} has. They take their types from `this`, so that a failure
 * can be returned as a Result of any value.
 */
export abstract class ResultMethods {
  /** Gives the value, or throws the error. */
  unwrap<T = never>(this: Result<T, unknown>): T {
    if (this.ok) return this.value;
    const { error } = this;
    if (!isError(error)) {
      throw new Error(`unwrap of a failed Result: ${describe(error)}`, { cause: error });
    }
    throw (error as Throwable)[TO_THROWN]?.(ResultMethods.prototype.unwrap) ?? error;
  }

  /** Gives the value, or `fallback`. */
  unwrapOr<U, T = never>(this: Result<T, unknown>, fallback: U): T | U {
    return this.ok ? this.value : fallback;
  }

  /** Changes the value, and leaves an error as it is. */
  map<U, T = never, E = never>(this: Result<T, E>, f: (value: T) => U): Result<U, E> {
    needFunction('Result#map', f);
    return this.ok ? ok(f(this.value)) : this;
  }

  /** Changes the error, and leaves a value as it is. */
  mapError<F, T = never, E = never>(this: Result<T, E>, f: (error: E) => F): Result<T, F> {
    needFunction('Result#mapError', f);
    return this.ok ? this : err(f(this.error));
  }

  /** Goes on to a step that can fail too. */
  andThen<U = never, F = never, T = never, E = never>(
    this: Result<T, E>,
    f: (value: T) => Result<U, F>,
  ): Result<U, E | F> {
    needFunction('Result#andThen', f);
    return this.ok ? f(this.value) : this;
  }

  /** Calls the function for the case at hand, and gives what it returns. */
  match<A, B = A, T = never, E = never>(
    this: Result<T, E>,
    cases: {
      /** Gets the value of a success. */
      ok(value: T): A;
      /** Gets the error of a failure. */
      error(error: E): B;
    },
  ): A | B {
    callPlain('Result#match', () => {
      arg.record(cases, 'cases', ['ok', 'error']);
      for (const key of ['ok', 'error'] as const) arg.callable(cases[key], `cases.${key}`);
    });
    return this.ok ? cases.ok(this.value) : cases.error(this.error);
  }
}

export function needFunction(name: string, f: unknown): void {
  if (typeof f !== 'function') callPlain(name, () => arg.callable(f, 'f'));
}

/** A {@link Result} that holds a value. */
export interface Ok<T> extends ResultMethods {
  /** Tells this case from {@link Err}. */
  readonly ok: true;
  /** What the call gave. */
  readonly value: T;
}

/** A {@link Result} that holds an error. */
export interface Err<E> extends ResultMethods {
  /** Tells this case from {@link Ok}. */
  readonly ok: false;
  /** Why the call failed. */
  readonly error: E;
}

// These inherit without `extends`, because V8 does not inline a derived class's constructor.
const Ok = class {
  declare ok: true;
  declare value: unknown;

  constructor(value: unknown) {
    this.ok = true;
    this.value = value;
  }
};

const Err = class {
  declare ok: false;
  declare error: unknown;

  constructor(error: unknown) {
    this.ok = false;
    this.error = error;
  }
};

Object.setPrototypeOf(ResultMethods.prototype, RESULT_ROOT);
for (const { prototype } of [Ok, Err]) Object.setPrototypeOf(prototype, ResultMethods.prototype);

export const isErr = (value: unknown): value is Err<unknown> => value instanceof Err;

/* eslint-disable @typescript-eslint/no-unsafe-class-instance-assignment -- it has no state, and see above */

/** Makes a success that has no value. */
export function ok(): Ok<void>;
/** Makes a Result that holds a value. */
export function ok<T>(value: T): Ok<T>;
export function ok<T>(value?: T): Ok<T | undefined> {
  return new Ok(value) as Ok<T>;
}

/** Makes a Result that holds an error. */
export function err<E>(error: E): Err<E> {
  return new Err(error) as Err<E>;
}

/* eslint-enable @typescript-eslint/no-unsafe-class-instance-assignment */

/** The values of a list of Results, in its shape. */
export type ValuesOf<R extends readonly Result<unknown, unknown>[]> = {
  -readonly [K in keyof R]: Extract<R[K], { ok: true }>['value'];
};

/** Checks that an argument is a list of Results. */
export function resultList<R>(results: readonly R[]): R[] {
  return arg.list(results, 'results', (result, name) =>
    result instanceof ResultMethods ? result : throwTypeError(name, 'a Result', result),
  );
}

/** Gives all the values, or the first error. */
function all<const R extends readonly Result<unknown, unknown>[]>(
  results: R,
): Result<ValuesOf<R>, Extract<R[number], { ok: false }>['error']> {
  const values = [];
  for (const result of callPlain('Result.all', () => resultList(results))) {
    if (!result.ok) return result;
    values.push(result.value);
  }
  return ok(values as ValuesOf<R>);
}

/** Makes and combines Results. */
export const Result = Object.freeze({ ok, err, all });

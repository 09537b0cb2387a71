import { isError } from './any-realm.js';
import * as arg from './arguments.js';
import { describe } from './describe.js';
import { err, ok, Result, resultList, type ValuesOf } from './result.js';
import { callPlain, caughtErrno } from './throw.js';

/** A Result whose failure is any Error. Parsers return these. */
export type OrError<T> = Result<T>;

/** Whatever was thrown, as an Error. */
export function toError(thrown: unknown): Error {
  if (isError(thrown)) return thrown;
  return new Error(typeof thrown === 'string' ? thrown : describe(thrown), { cause: thrown });
}

/** The boundary of a parser: a bad value is a failed Result. */
export function parsing<T>(name: string, body: () => T): OrError<T> {
  try {
    return ok(body());
  } catch (thrown) {
    const { detail, code } = caughtErrno(name, thrown);
    return err(Object.assign(new Error(`${name}: ${detail}`), { code }));
  }
}

/** Makes a failure from a message. */
function errorString(message: string): OrError<never> {
  return err(new Error(callPlain('OrError.errorString', () => arg.string(message, 'message'))));
}

/** Calls `f`, and turns what it throws into a failure. */
function tryWith<T>(f: () => T): OrError<T> {
  callPlain('OrError.tryWith', () => arg.callable(f, 'f'));
  try {
    return ok(f());
  } catch (thrown) {
    return err(toError(thrown));
  }
}

/** Awaits `f`, and turns a throw or a rejection into a failure. */
function tryWithAsync<T>(f: () => T | PromiseLike<T>): Promise<OrError<T>> {
  callPlain('OrError.tryWithAsync', () => arg.callable(f, 'f'));
  return new Promise<T>((resolve) => {
    resolve(f());
  }).then(
    (value) => ok(value),
    (thrown: unknown) => err(toError(thrown)),
  );
}

/** Puts `label` before a failure's message. The original error is the new one's `cause`. */
function tag<T>(result: OrError<T>, label: string): OrError<T> {
  callPlain('OrError.tag', () => [resultList([result]), arg.string(label, 'label')]);
  return result.mapError((cause) => new Error(`${label}: ${toError(cause).message}`, { cause }));
}

/** Gives all the values, or an AggregateError of every failure. */
function combineErrors<const R extends readonly OrError<unknown>[]>(
  results: R,
): OrError<ValuesOf<R>> {
  const checked = callPlain('OrError.combineErrors', () => resultList(results));
  const errors = checked.flatMap((result) => (result.ok ? [] : [toError(result.error)]));
  if (errors.length === 0) return Result.all(checked) as OrError<ValuesOf<R>>;
  return err(new AggregateError(errors, errors.map(({ message }) => message).join('; ')));
}

/** Makes and combines Results whose failure is any Error. */
export const OrError = Object.freeze({ errorString, tryWith, tryWithAsync, tag, combineErrors });

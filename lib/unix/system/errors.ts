import { isPromise } from '../../base/any-realm.js';
import * as arg from '../../base/arguments.js';
import { isErr } from '../../base/result.js';
import { callPlain } from '../../base/throw.js';
import { whenOver } from '../../base/when-over.js';
import { Errno, type ErrnoName, errnoText } from '../../sys/call/errno.js';
import { UnixError } from '../../sys/call/unix-error.js';
import { exitSaying } from '../io/internal/exit-saying.js';

/** The C library's words for an errno, given by name, by number or as an error. See strerror(3). */
export function errorMessage(error: ErrnoName | number | UnixError): string {
  return callPlain('Unix.errorMessage', () => {
    if (error instanceof UnixError)
      return errnoText(-arg.int32(error.errno, 'error.errno')).description;
    if (typeof error !== 'number') {
      return errnoText(Errno[arg.oneOf(error, 'error', Object.keys(Errno) as ErrnoName[])])
        .description;
    }
    return errnoText(Math.abs(arg.integer(error, 'error', -arg.INT32_MAX, arg.INT32_MAX)))
      .description;
  });
}

/** Calls `f`, and `recover` instead of passing on a UnixError that it has a remedy for. */
function recovering<T>(
  f: () => T,
  matches: (error: UnixError) => boolean,
  recover: (error: UnixError) => T,
): T {
  const isOurs = (error: unknown): error is UnixError =>
    error instanceof UnixError && matches(error);
  return whenOver(
    f,
    (value) => (isErr(value) && isOurs(value.error) ? recover(value.error) : value),
    (thrown) => {
      if (isOurs(thrown)) return recover(thrown);
      throw thrown;
    },
  ) as T;
}

/**
 * Gives what `f` returns. If it throws a UnixError, rejects with one, or returns a Result that failed
 * with one, this prints the error and exits with code 2.
 */
export function handleUnixError<T>(f: () => T): T {
  callPlain('Unix.handleUnixError', () => arg.callable(f, 'f'));
  return recovering(
    f,
    () => true,
    ({ message }) => exitSaying(message, 2),
  );
}

/** Calls `f` again for as long as it fails with EINTR, whether it returns that error or throws it. */
export function retryUntilNoEintr<T>(f: () => T): T {
  callPlain('Unix.retryUntilNoEintr', () => arg.callable(f, 'f'));
  const again = Symbol() as T;
  const attempt = (): T =>
    recovering(
      f,
      ({ code }) => code === 'EINTR',
      () => again,
    );
  let value = attempt();
  while (value === again) value = attempt();
  if (!isPromise(value)) return value;
  return value.then((settled) => (settled === again ? retryUntilNoEintr(f) : settled)) as T;
}

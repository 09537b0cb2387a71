// How a call ends. A helper named …Result returns a Result. One with "throw" in its name leaves from
// any depth, and `call` turns what it threw into a Result.
import { isUint8Array } from '../../base/any-realm.js';
import { err, type Err, ok, type Result } from '../../base/result.js';
import { caughtErrno, ThrownErrno } from '../../base/throw.js';
import { hasDirectory, type PathAt } from '../addon/path-at.js';
import type { OrErrno } from '../addon/types.js';
import { Errno, type ErrnoName } from './errno.js';
import { type ErrorContext, unixError, type UnixError } from './unix-error.js';

/** What a system call returns: its value, or a {@link UnixError}. */
export type SysResult<T> = Result<T, UnixError>;

/** What an error should name: a descriptor, a path, or more. */
export type ErrorSubject = number | PathAt | ErrorContext;

/**
 * Runs a public function's body, turning what its argument checks throw into what users see. The
 * hottest calls spell this out, to save the closure.
 */
export function call<T>(name: string, body: () => SysResult<T>): SysResult<T> {
  try {
    return body();
  } catch (thrown) {
    return caughtResult(name, thrown);
  }
}

class ThrownUnixError {
  constructor(readonly error: UnixError) {}
}

/** Gives a step's value, or ends the call, from any depth, with the step's error. */
export function orThrow<T>(result: SysResult<T>): T {
  if (result.ok) return result.value;
  throw new ThrownUnixError(result.error);
}

/** What `call` gives for something that its body threw. */
export function caughtResult(name: string, thrown: unknown, transferred?: number): Err<UnixError> {
  if (thrown instanceof ThrownUnixError) return err(thrown.error);
  const { code, detail, more } = caughtErrno(name, thrown);
  const syscall = name.replace(/^.*[.#]|Async$/g, '');
  const about = { ...more, detail: detail || undefined, transferred };
  return err(unixError(-Errno[code as ErrnoName], syscall, about));
}

/** Ends the call, from any depth, with an error that is not the kernel's. */
export function throwErrno(code: ErrnoName, detail: string, fd?: number): never {
  throw new ThrownErrno(detail, code, { fd });
}

export function errorResult(
  status: number,
  syscall: string,
  subject?: ErrorSubject,
): Err<UnixError> {
  if (typeof subject === 'number') return err(unixError(status, syscall, { fd: subject }));
  const isPath = typeof subject === 'string' || isUint8Array(subject) || hasDirectory(subject);
  return err(unixError(status, syscall, isPath ? { path: subject } : subject));
}

// The commonest Results are shared, so that those calls allocate nothing.
export const DONE: SysResult<undefined> = Object.freeze(ok(undefined));
export const YES: SysResult<boolean> = Object.freeze(ok(true));
export const NO: SysResult<boolean> = Object.freeze(ok(false));

/** For a call whose success says all. */
export function voidResult(
  status: number,
  syscall: string,
  subject?: ErrorSubject,
): SysResult<void> {
  return status < 0 ? errorResult(status, syscall, subject) : DONE;
}

/** For a call whose status is its value. */
export function numberResult(
  status: number,
  syscall: string,
  subject?: ErrorSubject,
): SysResult<number> {
  return status < 0 ? errorResult(status, syscall, subject) : ok(status);
}

/** For a call whose status is 0 or not. */
export function flagResult(
  status: number,
  syscall: string,
  subject?: ErrorSubject,
): SysResult<boolean> {
  if (status < 0) return errorResult(status, syscall, subject);
  return status === 0 ? NO : YES;
}

/** For a call whose value is not a number. */
export function valueResult<T>(
  reply: OrErrno<T>,
  syscall: string,
  subject?: ErrorSubject,
): SysResult<T> {
  return typeof reply === 'number' ? errorResult(reply, syscall, subject) : ok(reply);
}

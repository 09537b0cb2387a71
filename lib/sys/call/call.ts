// The boundary of a synchronous call, and the ways from a native status to a Result.
import { err, type Err, ok, type Result } from '../../base/result.js';
import { Refusal, refusalOf } from '../../base/throw.js';
import type { CBytes, OrErrno } from '../addon/types.js';
import { Errno, type ErrnoName } from './errno.js';
import { type Circumstances, unixError, type UnixError } from './unix-error.js';

/** What a system call returns: its value, or a {@link UnixError}. */
export type SysResult<T> = Result<T, UnixError>;

/** What an error should name: a descriptor, a path, or more. */
export type Subject = number | CBytes | Circumstances;

/**
 * Runs a public function's body, turning what its argument checks throw into what users see. The
 * hottest calls spell this out, to save the closure.
 */
export function call<T>(name: string, body: () => SysResult<T>): SysResult<T> {
  try {
    return body();
  } catch (thrown) {
    return refused(name, thrown);
  }
}

class Failed {
  constructor(readonly error: UnixError) {}
}

/** Gives a step's value, or ends the call, from any depth, with the step's error. */
export function must<T>(result: SysResult<T>): T {
  if (result.ok) return result.value;
  throw new Failed(result.error);
}

export function refused(name: string, thrown: unknown, transferred?: number): Err<UnixError> {
  if (thrown instanceof Failed) return err(thrown.error);
  const { code, detail, more } = refusalOf(name, thrown);
  const syscall = name.replace(/^.*[.#]|Async$/g, '');
  const about = { ...more, detail: detail || undefined, transferred };
  return err(unixError(-Errno[code as ErrnoName], syscall, about));
}

/** Ends the call, from any depth, with an error that is not the kernel's. */
export function refuse(code: ErrnoName, detail: string, fd?: number): never {
  throw new Refusal(detail, code, { fd });
}

export function fail(status: number, syscall: string, subject?: Subject): Err<UnixError> {
  if (typeof subject === 'number') return err(unixError(status, syscall, { fd: subject }));
  const isPath = typeof subject === 'string' || subject instanceof Uint8Array;
  return err(unixError(status, syscall, isPath ? { path: subject } : subject));
}

// The commonest Results are shared, so that those calls allocate nothing.
export const DONE: SysResult<undefined> = Object.freeze(ok(undefined));
export const YES: SysResult<boolean> = Object.freeze(ok(true));
export const NO: SysResult<boolean> = Object.freeze(ok(false));

/** For a call whose success says all. */
export function check(status: number, syscall: string, subject?: Subject): SysResult<void> {
  return status < 0 ? fail(status, syscall, subject) : DONE;
}

/** For a call whose status is its value. */
export function checkNumber(status: number, syscall: string, subject?: Subject): SysResult<number> {
  return status < 0 ? fail(status, syscall, subject) : ok(status);
}

/** For a call whose status is 0 or not. */
export function checkFlag(status: number, syscall: string, subject?: Subject): SysResult<boolean> {
  if (status < 0) return fail(status, syscall, subject);
  return status === 0 ? NO : YES;
}

/** For a call whose value is not a number. */
export function checkReply<T>(reply: OrErrno<T>, syscall: string, subject?: Subject): SysResult<T> {
  return typeof reply === 'number' ? fail(reply, syscall, subject) : ok(reply);
}

/** Makes and checks a native call that has its system call's name and takes its subject first. */
export function perform<S extends number | CBytes, A extends unknown[]>(
  native: (subject: S, ...rest: A) => number,
  subject: S,
  ...rest: A
): SysResult<void> {
  const status = native(subject, ...rest);
  return status < 0 ? fail(status, native.name, subject) : DONE;
}

/** The same failure, with more words about where it happened. */
export function explained({ errno, syscall, fd, path }: UnixError, detail: string): Err<UnixError> {
  return fail(errno, syscall, { fd, path, detail });
}

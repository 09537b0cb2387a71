// Argument checks throw these, and each public function's boundary turns them into what its caller
// sees. That keeps a check to one expression, and it need not know whose argument it has.
import { isPromise } from './any-realm.js';
import { describe, isResult } from './describe.js';

/** An argument of the wrong type. */
export class ThrownTypeError {
  constructor(readonly detail: string) {}
}

/** A call that cannot go on, with the name of the errno that says why. */
export class ThrownErrno {
  constructor(
    readonly detail: string,
    readonly code = 'EINVAL',
    readonly more?: { readonly fd?: number; readonly cause?: unknown },
  ) {}
}

function forgottenStep(value: unknown): string {
  if (isPromise(value)) return '; did you forget await?';
  return isResult(value) ? '; did you forget unwrap()?' : '';
}

/** Ends the call with a TypeError. */
export function throwTypeError(name: string, expected: string, value: unknown, hint = ''): never {
  const ending = forgottenStep(value) || hint;
  throw new ThrownTypeError(`${name} must be ${expected}, not ${describe(value)}${ending}`);
}

/** Ends the call over a well-typed bad value. */
export function throwInvalid(detail: string): never {
  throw new ThrownErrno(detail);
}

/** Gives back a ThrownErrno, and throws anything else as the caller of `name` should see it. */
export function caughtErrno(name: string, thrown: unknown): ThrownErrno {
  if (thrown instanceof ThrownErrno) return thrown;
  throw thrown instanceof ThrownTypeError ? new TypeError(`${name}: ${thrown.detail}`) : thrown;
}

/** The boundary of a function that returns a plain value: a bad value is a RangeError. */
export function callPlain<T>(name: string, body: () => T): T {
  let caught;
  try {
    return body();
  } catch (thrown) {
    caught = caughtErrno(name, thrown);
  }
  throw new RangeError(`${name}: ${caught.detail}`);
}

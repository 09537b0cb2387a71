// Argument checks throw these, and each public function's boundary turns them into what its caller
// sees. That keeps a check to one expression, and it need not know whose argument it has.
import { describe } from './describe.js';

/** An argument of the wrong type. */
export class IllTyped {
  constructor(readonly detail: string) {}
}

/** A call that cannot go on, with the name of the errno that says why. */
export class Refusal {
  constructor(
    readonly detail: string,
    readonly code = 'EINVAL',
    readonly more?: { readonly fd?: number; readonly cause?: unknown },
  ) {}
}

/** Ends the call with a TypeError. */
export function illTyped(name: string, expected: string, value: unknown, hint = ''): never {
  throw new IllTyped(`${name} must be ${expected}, not ${describe(value)}${hint}`);
}

/** Ends the call over a well-typed bad value. */
export function invalid(detail: string): never {
  throw new Refusal(detail);
}

/** Gives back a Refusal, and throws anything else as the caller of `name` should see it. */
export function refusalOf(name: string, thrown: unknown): Refusal {
  if (thrown instanceof Refusal) return thrown;
  throw thrown instanceof IllTyped ? new TypeError(`${name}: ${thrown.detail}`) : thrown;
}

/** The boundary of a function that returns a plain value: a bad value is a RangeError. */
export function plainly<T>(name: string, body: () => T): T {
  let refusal;
  try {
    return body();
  } catch (thrown) {
    refusal = refusalOf(name, thrown);
  }
  throw new RangeError(`${name}: ${refusal.detail}`);
}

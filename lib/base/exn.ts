// Each function that takes an `f` also takes an async one, and then gives a promise.
import { isError } from './any-realm.js';
import * as arg from './arguments.js';
import { nodeUtil } from './builtins.js';
import { toError } from './or-error.js';
import { callPlain } from './throw.js';
import { whenOver } from './when-over.js';

/** Both the work and its clean-up threw. `errors` has the two in that order. */
export class Finally extends AggregateError {
  /** Always `'Finally'`. */
  override readonly name = 'Finally';

  /** Takes what the work threw, and what the clean-up did. */
  constructor(work: unknown, cleanup: unknown) {
    super(
      [work, cleanup],
      `${toError(work).message}; then the clean-up failed: ${toError(cleanup).message}`,
    );
  }
}

/** An exception with a word about where it passed through. `cause` is the original. */
export class Reraised extends Error {
  /** Always `'Reraised'`. */
  override readonly name = 'Reraised';

  /** Takes the words to put first, and the original. */
  constructor(label: string, cause: unknown) {
    super(
      `${callPlain('Exn.Reraised', () => arg.string(label, 'label'))}: ${toError(cause).message}`,
      { cause },
    );
  }
}

function rethrow(thrown: unknown): never {
  throw thrown;
}

const unchanged = (value: unknown): unknown => value;

/**
 * Calls `f` and then `cleanup`, whatever `f` does. If both throw, a {@link Finally} keeps both. An
 * async `cleanup` is awaited, so it needs an async `f`.
 */
export function protect<T>(f: () => T, cleanup: () => unknown): T {
  callPlain('Exn.protect', () => [arg.callable(f, 'f'), arg.callable(cleanup, 'cleanup')]);
  return whenOver(
    f,
    (value) => whenOver(cleanup, () => value, rethrow),
    (thrown) =>
      whenOver(
        cleanup,
        () => rethrow(thrown),
        (second) => rethrow(new Finally(thrown, second)),
      ),
  ) as T;
}

/** {@link protect}, with a value that both functions are given. */
export function protectx<A, T>(f: (value: A) => T, value: A, cleanup: (value: A) => unknown): T {
  callPlain('Exn.protectx', () => [arg.callable(f, 'f'), arg.callable(cleanup, 'cleanup')]);
  return protect(
    () => f(value),
    () => cleanup(value),
  );
}

/** Throws `thrown` again inside a {@link Reraised}. */
export function reraise(thrown: unknown, label: string): never {
  throw new Reraised(
    callPlain('Exn.reraise', () => arg.string(label, 'label')),
    thrown,
  );
}

/** Calls `f`, and wraps what it throws in a {@link Reraised}. */
export function reraiseUncaught<T>(label: string, f: () => T): T {
  callPlain('Exn.reraiseUncaught', () => [arg.string(label, 'label'), arg.callable(f, 'f')]);
  return whenOver(f, unchanged, (thrown) => reraise(thrown, label)) as T;
}

function reporting(f: () => unknown, exit: boolean): unknown {
  return whenOver(f, unchanged, (thrown) => {
    console.error('%s', `Uncaught exception:\n${toString(thrown)}`);
    return exit ? process.exit(1) : undefined;
  });
}

/** Calls `f`, and prints what it throws. With `exit`, the process then exits with code 1. */
export function handleUncaught<T>(
  f: () => T,
  options?: {
    /** Whether the process exits with code 1 after printing; false by default. */
    exit?: boolean | undefined;
  },
): T extends PromiseLike<infer V> ? Promise<V | undefined> : T | undefined {
  const exit = callPlain('Exn.handleUncaught', () => {
    arg.callable(f, 'f');
    return arg.boolean(arg.options(options, ['exit']).exit ?? false, 'exit');
  });
  return reporting(f, exit) as never;
}

/** Gives what `f` returns, or prints what it throws and exits with code 1. */
export function handleUncaughtAndExit<T>(f: () => T): T {
  return reporting(
    callPlain('Exn.handleUncaughtAndExit', () => arg.callable(f, 'f')),
    true,
  ) as T;
}

/** Whether `f` throws. */
export function doesRaise<T>(
  f: () => T,
): [T] extends [never] ? boolean : T extends PromiseLike<unknown> ? Promise<boolean> : boolean {
  callPlain('Exn.doesRaise', () => arg.callable(f, 'f'));
  return whenOver(
    f,
    () => false,
    () => true,
  ) as never;
}

/** Whatever was thrown, for people: with its stack, fields and causes, on several lines. */
export function toString(thrown: unknown): string {
  return nodeUtil().inspect(thrown, { depth: 6 });
}

function asData(value: unknown, seen: Set<unknown>): unknown {
  if (typeof value !== 'object' || value === null) {
    return ['string', 'number', 'boolean'].includes(typeof value) ? value : String(value);
  }
  if (seen.has(value) || seen.size > 1000) return '…';
  seen.add(value);
  if (Array.isArray(value)) return value.slice(0, 100).map((each) => asData(each, seen));
  if (!isError(value)) return nodeUtil().inspect(value, { breakLength: Infinity });
  const { name, message, cause, errors } = value as Partial<AggregateError>;
  const fields = Object.entries({
    name,
    message,
    ...Object.fromEntries(Object.entries(value)),
    cause,
    errors,
  });
  return Object.fromEntries(
    fields.flatMap(([key, each]) => (each === undefined ? [] : [[key, asData(each, seen)]])),
  );
}

/** Whatever was thrown, for a log: one line of JSON, with its fields and causes but no stack. */
export function toStringMach(thrown: unknown): string {
  return JSON.stringify(asData(thrown, new Set()));
}

import * as arg from '../../base/arguments.js';
import { nodeUtil } from '../../base/builtins.js';
import { Finally } from '../../base/exn.js';
import { needFunction } from '../../base/result.js';
import { whenOver } from '../../base/when-over.js';
import type { AsyncOptions, AsyncResult } from '../../sys/async/operation.js';
import type { Path } from '../../sys/call/bytes.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { closer, type FileDescr } from '../../sys/descriptors/file-descr.js';
import type { OpenFlag } from '../io/descriptors.js';
import type { AtOptions } from './at.js';
import { open, openfileAsync, type OpenOptions } from './open.js';

/** For an `f` that gives a promise. Await the result, or use {@link withFileAsync} to be sure of a promise. */
export function withFile<T>(
  path: Path,
  flags: readonly OpenFlag[],
  f: (fd: FileDescr) => PromiseLike<T>,
  options?: OpenOptions & AtOptions,
): SysResult<never> | AsyncResult<T>;
/**
 * Opens a file, gives it to `f` and closes it, whether `f` returns, throws or settles later. What `f`
 * throws passes through, inside an `Exn.Finally` if the close fails too.
 */
export function withFile<T>(
  path: Path,
  flags: readonly OpenFlag[],
  f: (fd: FileDescr) => T,
  options?: OpenOptions & AtOptions,
): SysResult<T>;
export function withFile(
  path: Path,
  flags: readonly OpenFlag[],
  f: (fd: FileDescr) => unknown,
  options?: OpenOptions & AtOptions,
): SysResult<unknown> | AsyncResult<unknown> {
  const opened = call('Unix.withFile', () => {
    arg.callable(f, 'f');
    return open(path, flags, options);
  });
  if (opened.ok) return closingAfter(opened.value, f);
  return nodeUtil().types.isAsyncFunction(f) ? Promise.resolve(opened) : opened;
}

function closingAfter(
  fd: FileDescr,
  f: (fd: FileDescr) => unknown,
): SysResult<unknown> | AsyncResult<unknown> {
  const shut = closer(fd);
  return whenOver(
    () => f(fd),
    (value) => shut().map(() => value),
    (thrown) => {
      const closed = shut();
      throw closed.ok ? thrown : new Finally(thrown, closed.error);
    },
  );
}

/** {@link withFile}, opening the file off the event loop. */
export function withFileAsync<T>(
  path: Path,
  flags: readonly OpenFlag[],
  f: (fd: FileDescr) => T | PromiseLike<T>,
  options?: OpenOptions & AtOptions & AsyncOptions,
): AsyncResult<T> {
  needFunction('Unix.withFileAsync', f);
  return openfileAsync(path, flags, options).then((opened) =>
    opened.ok ? (closingAfter(opened.value, f) as AsyncResult<T>) : opened,
  );
}

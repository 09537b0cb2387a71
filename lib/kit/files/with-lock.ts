import * as arg from '../../base/arguments.js';
import { protect } from '../../base/exn.js';
import { ok } from '../../base/result.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callComposite,
  compositeOptions,
} from '../../sys/async/operation.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { orThrow } from '../../sys/call/call.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import { flock, flockBlockingAsync } from '../../unix/fs/flock.js';
import { openfileAsync } from '../../unix/fs/open.js';
import { fstat, isSameFile, statAsync } from '../../unix/fs/stat.js';

/** Options for {@link withLock}. `signal` stops only the wait for the lock. */
export interface LockOptions extends AsyncOptions {
  /** `'exclusive'` by default. */
  mode?: 'shared' | 'exclusive' | undefined;
}

async function isStillNamed(fd: FileDescr, path: Path): Promise<boolean> {
  const named = await statAsync(path);
  return (
    (named.ok || named.error.code !== 'ENOENT') && isSameFile(orThrow(named), orThrow(fstat(fd)))
  );
}

async function holding<T>(
  path: Path,
  f: () => T | PromiseLike<T>,
  mode: 'shared' | 'exclusive',
  passed: AsyncOptions,
): AsyncResult<T> {
  for (;;) {
    // Only NFS needs it to be open for writing.
    let opened = await openfileAsync(path, ['O_RDWR', 'O_CREAT', 'O_NONBLOCK'], passed);
    if (!opened.ok && ['EACCES', 'EROFS', 'EISDIR'].includes(opened.error.code)) {
      const readOnly = await openfileAsync(path, ['O_RDONLY', 'O_NONBLOCK'], passed);
      if (readOnly.ok) opened = readOnly;
    }
    const fd = orThrow(opened);
    const work = async (): Promise<[T] | undefined> => {
      orThrow(await flockBlockingAsync(fd, mode, passed));
      // The last holder may have unlinked it, and then a newcomer would lock another file.
      return (await isStillNamed(fd, path)) ? [await f()] : undefined;
    };
    const done = await protect(work, () => {
      flock(fd, 'unlock'); // A child that is being started may have a copy of the descriptor.
      fd.close();
    });
    if (done) return ok(done[0]);
  }
}

/**
 * Runs `f` while holding a `flock` on `path`, which is created if need be and which `f` may unlink. The
 * lock goes when `f` settles or the process dies. If `f` throws or rejects, so does this.
 */
export function withLock<T>(
  path: Path,
  f: () => T | PromiseLike<T>,
  options?: LockOptions,
): AsyncResult<T> {
  return callComposite('Files.withLock', () => {
    arg.callable(f, 'f');
    const [{ mode = 'exclusive' }, passed] = compositeOptions(options, ['mode']);
    return holding(cPath(path), f, arg.oneOf(mode, 'mode', ['shared', 'exclusive']), passed);
  });
}

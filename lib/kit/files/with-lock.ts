import * as arg from '../../base/arguments.js';
import { disposable } from '../../base/disposable.js';
import { protect } from '../../base/exn.js';
import { ok } from '../../base/result.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callComposite,
  compositeOptions,
} from '../../sys/async/operation.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { call, orThrow, type SysResult } from '../../sys/call/call.js';
import type { Fd } from '../../sys/descriptors/borrow.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import { type AtOptions, atOptions, copyOfDirectory, notADescriptor } from '../../unix/fs/at.js';
import { flock, flockBlockingAsync } from '../../unix/fs/flock.js';
import { openfile, openfileAsync } from '../../unix/fs/open.js';
import { fstat, fstatAsync, isSameFile, stat, statAsync, type Stats } from '../../unix/fs/stat.js';
import type { OpenFlag } from '../../unix/io/descriptors.js';
import { getpid } from '../../unix/process/process.js';
import {
  closeLock,
  closeLockAsync,
  keepAcrossReplacements,
} from '../../linux/fs/internal/lasting-locks.js';

/** Options for {@link tryLock}. */
export interface TryLockOptions extends AtOptions {
  /** Many can hold a `'shared'` lock at once, and only one an `'exclusive'`, the default. */
  mode?: 'shared' | 'exclusive' | undefined;
}

/** Options for {@link withLock}. `signal` stops only the wait for the lock. */
export interface LockOptions extends TryLockOptions, AsyncOptions {}

type Mode = 'shared' | 'exclusive';

const KEYS = ['mode', 'at'] as const;

const modeOf = ({ mode = 'exclusive' }: TryLockOptions): Mode =>
  arg.oneOf(mode, 'mode', ['shared', 'exclusive']);

// A program that is open for writing cannot be run, so only NFS, which insists, gets that.
const flagsFor = (writable: boolean): OpenFlag[] => [
  writable ? 'O_RDWR' : 'O_RDONLY',
  'O_NONBLOCK',
  'O_NOCTTY',
];

const needsWriter = (locked: SysResult<unknown>): boolean =>
  !locked.ok && locked.error.code === 'EBADF';

// O_CREAT refuses a directory, and under fs.protected_regular another user's file in /tmp.
const mayExist = (opened: SysResult<unknown>): boolean =>
  !opened.ok && ['EACCES', 'EROFS', 'EISDIR'].includes(opened.error.code);

function openLock(path: Path, flags: OpenFlag[], at: Fd | undefined): FileDescr {
  const created = openfile(path, [...flags, 'O_CREAT'], { at });
  const existing = mayExist(created) ? openfile(path, flags, { at }) : created;
  return orThrow(existing.ok ? existing : created);
}

async function openLockAsync(
  path: Path,
  flags: OpenFlag[],
  passed: AtOptions & AsyncOptions,
): Promise<FileDescr> {
  const created = await openfileAsync(path, [...flags, 'O_CREAT'], passed);
  const existing = mayExist(created) ? await openfileAsync(path, flags, passed) : created;
  return orThrow(existing.ok ? existing : created);
}

// The last holder may have unlinked or replaced it, and then a newcomer would lock another file.
function isStillNamed(file: Stats, named: SysResult<Stats>): boolean {
  return (named.ok || named.error.code !== 'ENOENT') && isSameFile(orThrow(named), file);
}

// A child that is being started may have a copy of the descriptor. A fork's own copy is only closed.
function release(fd: FileDescr, owner: number): void {
  if (getpid() === owner) flock(fd, 'unlock');
  closeLock(fd);
}

async function holding<T>(
  path: Path,
  at: FileDescr | undefined,
  f: () => T | PromiseLike<T>,
  mode: Mode,
  passed: AsyncOptions,
): AsyncResult<T> {
  const owner = getpid();
  for (let writable = false; ;) {
    const fd = await openLockAsync(path, flagsFor(writable), at ? { ...passed, at } : passed);
    const work = async (): Promise<[T] | undefined> => {
      const file = orThrow(await fstatAsync(fd, passed));
      const locked = await flockBlockingAsync(fd, mode, passed);
      if (!writable && needsWriter(locked)) {
        writable = true;
        return undefined;
      }
      orThrow(locked);
      keepAcrossReplacements(fd, file, mode === 'exclusive');
      return isStillNamed(file, await statAsync(path, { at })) ? [await f()] : undefined;
    };
    const done = await protect(work, async () => {
      if (getpid() === owner) await flockBlockingAsync(fd, 'unlock', { ref: passed.ref });
      await closeLockAsync(fd, passed);
    });
    if (done) return ok(done[0]);
  }
}

/**
 * Runs `f` while holding a `flock` on `path`, which is created if need be. `f` may unlink it, or replace
 * it with `writeAtomically`, which keeps the lock. The lock goes when `f` settles or the process dies.
 * If `f` throws or rejects, so does this. It keeps a copy of `at`, so closing that does not end the wait.
 */
export function withLock<T>(
  path: Path,
  f: () => T | PromiseLike<T>,
  options?: LockOptions,
): AsyncResult<T> {
  return callComposite('Files.withLock', () => {
    arg.callable(f, 'f');
    const [own, passed] = compositeOptions(notADescriptor(options), KEYS);
    const [name, mode] = [cPath(path), modeOf(own)];
    if (own.at === undefined) return holding(name, undefined, f, mode, passed);
    // The name is looked up again after the wait, which may outlast the caller's descriptor.
    const directory = copyOfDirectory(own.at);
    return holding(name, directory, f, mode, passed).finally(() => {
      directory[Symbol.dispose]();
    });
  });
}

/**
 * Takes the lock that {@link withLock} takes, without waiting, or gives `undefined` if someone else
 * has it. It lasts until it is disposed of, or its process or Worker ends.
 */
export function tryLock(path: Path, options?: TryLockOptions): SysResult<Disposable | undefined> {
  return call('Files.tryLock', () => {
    const own = atOptions(options, KEYS);
    const [name, mode, at] = [cPath(path), modeOf(own), own.at];
    for (let writable = false; ;) {
      const fd = openLock(name, flagsFor(writable), at);
      const lock = disposable(release.bind(undefined, fd, getpid()));
      let held = false;
      try {
        const locked = flock(fd, mode);
        if (!writable && needsWriter(locked)) {
          writable = true;
          continue;
        }
        if (!orThrow(locked)) return ok(undefined);
        const file = orThrow(fstat(fd));
        keepAcrossReplacements(fd, file, mode === 'exclusive');
        held = isStillNamed(file, stat(name, { at }));
        if (held) return ok(lock);
      } finally {
        if (!held) lock[Symbol.dispose]();
      }
    }
  });
}

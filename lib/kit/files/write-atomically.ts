import * as arg from '../../base/arguments.js';
import { throwInvalid } from '../../base/throw.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callComposite,
  compositeOptions,
} from '../../sys/async/operation.js';
import {
  cPath,
  type Data,
  dataSlice,
  fromLatin1,
  type Path,
  temporaryBeside,
  toLatin1,
} from '../../sys/call/bytes.js';
import {
  call,
  DONE,
  errorResult,
  orThrow,
  type SysResult,
  throwErrno,
} from '../../sys/call/call.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import { fchmod, fchown } from '../../unix/fs/attributes.js';
import { readlink, rename, renameAsync, unlink, unlinkAsync } from '../../unix/fs/links.js';
import { openfile, openfileAsync, permission } from '../../unix/fs/open.js';
import { lstat, lstatAsync, type Stats } from '../../unix/fs/stat.js';
import { fsync, fsyncAsync } from '../../unix/fs/sync.js';
import { write, writeAsync } from '../../unix/io/read-write.js';

/** Options for {@link writeAtomically}. */
export interface WriteOptions {
  /** Its exact permissions. By default it keeps the old file's, and a new one gets 0o644 less the umask. */
  perm?: number | undefined;
}

/** One call, in both its forms. */
type Step<T> = [blocking: () => SysResult<T>, twin: (options: AsyncOptions) => AsyncResult<T>];
type Steps<T> = Generator<Step<unknown>, T, SysResult<unknown>>;

function* step<T>(...forms: Step<T>): Steps<SysResult<T>> {
  return (yield forms) as SysResult<T>;
}

const MOST_LINKS = 40;

function directoryOf(path: Uint8Array): string {
  const text = toLatin1(path);
  return text.slice(0, text.lastIndexOf('/') + 1) || './';
}

// Renaming over a symbolic link would replace the link, and leave its target as it was.
function* resolve(start: Buffer): Steps<[path: Buffer, old?: Stats]> {
  for (let path = start, links = 0; links <= MOST_LINKS; links++) {
    const found = yield* step(
      () => lstat(path),
      (options) => lstatAsync(path, options),
    );
    if (!found.ok && found.error.code === 'ENOENT') return [path];
    const old = orThrow(found);
    if (old.kind === 'S_DIR') throwErrno('EISDIR', 'path is a folder');
    if (old.kind === 'S_REG') return [path, old];
    if (old.kind !== 'S_LNK') throwInvalid(`path is not a regular file but an ${old.kind}`);
    const target = toLatin1(orThrow(readlink(path, { encoding: 'buffer' })));
    path = fromLatin1(target.startsWith('/') ? target : directoryOf(path) + target);
  }
  return throwErrno('ELOOP', 'path leads through too many symbolic links');
}

function* fill(
  file: FileDescr,
  data: ArrayBufferView,
  old: Stats | undefined,
  perm: number | undefined,
): Steps<void> {
  orThrow(
    yield* step(
      () => write(file, data),
      (options) => writeAsync(file, data, options),
    ),
  );
  // Only root can give a file away. Doing so clears the set-id bits, so it comes before the mode.
  const sameOwner = old === undefined || fchown(file, old.uid, old.gid).ok;
  if (!sameOwner) fchown(file, undefined, old.gid);
  const mode = perm ?? (old && old.perm & (sameOwner ? 0o7777 : 0o1777));
  if (mode !== undefined) orThrow(fchmod(file, mode));
  orThrow(
    yield* step(
      () => fsync(file),
      (options) => fsyncAsync(file, options),
    ),
  );
  orThrow(file.close());
}

function* replace(
  given: Buffer,
  data: ArrayBufferView,
  perm: number | undefined,
): Steps<SysResult<void>> {
  const [path, old] = yield* resolve(given);
  const [above, temporary] = [fromLatin1(directoryOf(path)), temporaryBeside(path)];
  const directory = orThrow(
    yield* step(
      () => openfile(above, ['O_DIRECTORY']),
      (options) => openfileAsync(above, ['O_DIRECTORY'], options),
    ),
  );
  try {
    const flags = ['O_WRONLY', 'O_CREAT', 'O_EXCL'] as const;
    const first = { perm: old === undefined && perm === undefined ? 0o644 : 0o600 };
    const file = orThrow(
      yield* step(
        () => openfile(temporary, flags, first),
        (options) => openfileAsync(temporary, flags, { ...first, ...options }),
      ),
    );
    try {
      yield* fill(file, data, old, perm);
      orThrow(
        yield* step(
          () => rename(temporary, path),
          (options) => renameAsync(temporary, path, options),
        ),
      );
    } catch (thrown) {
      file[Symbol.dispose]();
      yield* step(
        () => unlink(temporary),
        () => unlinkAsync(temporary),
      );
      throw thrown;
    }
    // It has taken effect, so this is past aborting. Some file systems cannot sync a directory.
    const synced = yield* step(
      () => fsync(directory),
      () => fsyncAsync(directory),
    );
    return synced.ok || synced.error.code === 'EINVAL'
      ? DONE
      : errorResult(synced.error.errno, synced.error.syscall, {
          fd: synced.error.fd,
          path: synced.error.path,
          detail: 'the new content is in place, but may not survive a crash',
        });
  } finally {
    directory.close();
  }
}

function plan(path: Path, data: Data, { perm }: WriteOptions): Steps<SysResult<void>> {
  return replace(
    Buffer.from(cPath(path)),
    dataSlice(data, 'data'),
    perm === undefined ? perm : permission(perm),
  );
}

/**
 * Replaces a file so that a reader, or a crash at any point, finds the old content or the new, whole.
 * It follows symbolic links, and keeps the mode and, where it may, the owner.
 */
export function writeAtomically(path: Path, data: Data, options?: WriteOptions): SysResult<void> {
  return call('Files.writeAtomically', () => {
    const steps = plan(path, data, arg.options(options, ['perm']));
    let next = steps.next();
    while (next.done !== true) next = steps.next(next.value[0]());
    return next.value;
  });
}

async function follow(steps: Steps<SysResult<void>>, passed: AsyncOptions): AsyncResult<void> {
  let next = steps.next();
  while (next.done !== true) next = steps.next(await next.value[1](passed));
  return next.value;
}

/** {@link writeAtomically} on libuv's pool. After ECANCELED the old content is still there. */
export function writeAtomicallyAsync(
  path: Path,
  data: Data,
  options?: WriteOptions & AsyncOptions,
): AsyncResult<void> {
  return callComposite('Files.writeAtomicallyAsync', () => {
    const [own, passed] = compositeOptions(options, ['perm']);
    return follow(plan(path, data, own), passed);
  });
}

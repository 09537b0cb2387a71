// Opens a regular file for a server in one crossing, and reads and closes it too if it is small.
// With a `root`, `path` is relative and may not lead out of it. A directory is EISDIR, and anything
// else that is not a regular file is ENXIO. Failures are bare errnos, since most are a routine 404.
import { ok } from '../../../base/result.js';
import { binding } from '../../../sys/addon/binding.js';
import { runOnPool } from '../../../sys/async/jobs.js';
import { callAsync, type Operation, type Task } from '../../../sys/async/operation.js';
import type { SysResult } from '../../../sys/call/call.js';
import { type FileDescr, ownFd } from '../../../sys/descriptors/file-descr.js';
import { closeOnPool } from '../../../unix/io/internal/close-file.js';

const native = binding('linux/fs/internal/served-file');

/** Up to this size, copying a file costs less than the further calls that sendfile(2) needs. */
export const SMALL_FILE = 2 ** 15;

/** The numbers of an `fs.Stats`. */
export type FileFacts = ReturnType<typeof factsOf>;

/** A small file's bytes, or a larger one's descriptor, which is for {@link closeServed}. */
export type ServedFile =
  | { readonly facts: FileFacts; readonly bytes: Buffer }
  | { readonly facts: FileFacts; readonly fd: FileDescr; readonly isLocal: boolean };

const IS_LOCAL = 13;
const fields = new Float64Array(IS_LOCAL + 1);

// Small files are read into successive parts of a slab, since a buffer for each costs more than the read.
const SLAB_SIZE = 4 * SMALL_FILE;
let slab: Buffer | undefined;
let used = 0;
let latest: Buffer | undefined;

const factsOf = (from: ArrayLike<number>) => ({
  dev: from[0] ?? 0,
  mode: from[1] ?? 0,
  nlink: from[2] ?? 0,
  uid: from[3] ?? 0,
  gid: from[4] ?? 0,
  rdev: from[5] ?? 0,
  blksize: from[6] ?? 0,
  ino: from[7] ?? 0,
  size: from[8] ?? 0,
  blocks: from[9] ?? 0,
  atimeMs: from[10] ?? 0,
  mtimeMs: from[11] ?? 0,
  ctimeMs: from[12] ?? 0,
});

/** Never waits: EAGAIN says that the kernel would have to ask a disk or a server. */
export function openServedNow(root: string | undefined, path: string): ServedFile | number {
  if (slab === undefined || slab.length - used < SMALL_FILE)
    [slab, used, latest] = [Buffer.allocUnsafeSlow(SLAB_SIZE), 0, undefined];
  const fd = native.openNow(root, path, fields, slab, used, SMALL_FILE);
  if (fd !== undefined && fd < 0) return fd;
  const facts = factsOf(fields);
  if (fd !== undefined) return { facts, fd: ownFd(fd), isLocal: true };
  latest = slab.subarray(used, used + facts.size);
  used += facts.size;
  return { facts, bytes: latest };
}

/** For a small file's bytes that nothing refers to any more: the next file may be read over them. */
export function recycle(bytes: Buffer): void {
  if (bytes !== latest) return;
  used -= bytes.length;
  latest = undefined;
}

function* openInJob(
  op: Operation,
  root: string | undefined,
  path: string,
): Task<SysResult<ServedFile | number>> {
  const reply = yield* runOnPool(op, native.openJob(root, path, SMALL_FILE));
  if (typeof reply === 'number') return ok(reply);
  const [found, bytes, fd] = reply;
  const facts = factsOf(found);
  return ok(bytes ? { facts, bytes } : { facts, fd: ownFd(fd), isLocal: found[IS_LOCAL] === 1 });
}

/** The same in one job on libuv's pool. */
export async function openServed(
  root: string | undefined,
  path: string,
  signal: AbortSignal,
): Promise<ServedFile | number> {
  const result = await callAsync('open', (op) => {
    op.options({ signal });
    return openInJob(op, root, path);
  });
  return result.ok ? result.value : result.error.errno;
}

/** Closes it at once where that cannot wait, and otherwise on the pool. */
export function closeServed(fd: FileDescr, isLocal: boolean): Promise<unknown> | undefined {
  if (!isLocal || !native.hasName(fd.fd)) return closeOnPool(fd);
  fd.close();
  return undefined;
}

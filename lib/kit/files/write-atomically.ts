import {
  type AsyncOptions,
  type AsyncResult,
  callComposite,
  compositeOptions,
  type Operation,
} from '../../sys/async/operation.js';
import { cPath, type Data, dataSlice, type Path, toLatin1 } from '../../sys/call/bytes.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { borrow } from '../../sys/descriptors/borrow.js';
import { type AtOptions, atOptions, notADescriptor, startingAt } from '../../unix/fs/at.js';
import { permission } from '../../unix/fs/open.js';
import { getpid } from '../../unix/process/process.js';
import { Replacement } from '../../linux/fs/internal/replacement.js';

/** Options for {@link writeAtomically}. */
export interface WriteOptions extends AtOptions {
  /** Its exact permissions. By default it keeps the old file's, and a new one gets 0o644 less the umask. */
  perm?: number | undefined;
}

const KEYS = ['perm', 'at'] as const;

const permOf = (perm: number | undefined): number | undefined =>
  perm === undefined ? perm : permission(perm);

/**
 * Replaces a file so that a reader, or a crash at any point, finds the old content or the new, whole.
 * It follows symbolic links, and keeps the mode, the ACL and, where it may, the owner and extended
 * attributes. A process's saves of one file take effect in the order of the calls.
 */
export function writeAtomically(path: Path, data: Data, options?: WriteOptions): SysResult<void> {
  return call('Files.writeAtomically', () => {
    const { perm, at } = atOptions(options, KEYS);
    const [file, bytes, mode] = [cPath(path), dataSlice(data, 'data'), permOf(perm)];
    return new Replacement(startingAt(file, at), mode).write(bytes);
  });
}

// The end of each path's saves. The order does not depend on this, but without it a burst of saves
// would hold descriptors, and fill the pool with jobs that wait for each other.
const lastSaves = new Map<string, Promise<unknown>>();

/** {@link writeAtomically} on libuv's pool. After ECANCELED the old content is still there. */
export function writeAtomicallyAsync(
  path: Path,
  data: Data,
  options?: WriteOptions & AsyncOptions,
): AsyncResult<void> {
  const name = 'Files.writeAtomicallyAsync';
  return callComposite(name, () => {
    const [{ perm, at }, passed] = compositeOptions(notADescriptor(options), KEYS);
    const [file, bytes, mode] = [cPath(path), dataSlice(data, 'data'), permOf(perm)];
    // In the child of a fork, the parent's saves never end.
    const key = `${getpid()} ${at === undefined ? '' : borrow(at, 'at')} ${toLatin1(file)}`;
    const earlier = lastSaves.get(key);
    const begin = (op: Operation): Replacement => new Replacement(startingAt(file, at, op), mode);
    const saved = Replacement.writeAsync(name, begin, bytes, earlier, passed);
    const last = Promise.allSettled([earlier, saved]).then(() => {
      if (lastSaves.get(key) === last) lastSaves.delete(key);
    });
    lastSaves.set(key, last);
    return saved;
  });
}

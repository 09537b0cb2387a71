import * as arg from '../../base/arguments.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callComposite,
  compositeOptions,
} from '../../sys/async/operation.js';
import { cPath, type Data, dataSlice, type Path, toLatin1 } from '../../sys/call/bytes.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { permission } from '../../unix/fs/open.js';
import { getpid } from '../../unix/process/process.js';
import { Replacement } from '../../linux/fs/internal/replacement.js';

/** Options for {@link writeAtomically}. */
export interface WriteOptions {
  /** Its exact permissions. By default it keeps the old file's, and a new one gets 0o644 less the umask. */
  perm?: number | undefined;
}

function begin(path: Path, data: Data, { perm }: WriteOptions): [Replacement, ArrayBufferView] {
  const [file, bytes] = [cPath(path), dataSlice(data, 'data')];
  return [new Replacement(file, perm === undefined ? perm : permission(perm)), bytes];
}

/**
 * Replaces a file so that a reader, or a crash at any point, finds the old content or the new, whole.
 * It follows symbolic links, and keeps the mode, the ACL and, where it may, the owner and extended
 * attributes. A process's saves of one file take effect in the order of the calls.
 */
export function writeAtomically(path: Path, data: Data, options?: WriteOptions): SysResult<void> {
  return call('Files.writeAtomically', () => {
    const [replacement, bytes] = begin(path, data, arg.options(options, ['perm']));
    return replacement.write(bytes);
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
    const [own, passed] = compositeOptions(options, ['perm']);
    const [replacement, bytes] = begin(path, data, own);
    // In the child of a fork, the parent's saves never end.
    const key = `${getpid()} ${toLatin1(replacement.path)}`;
    const earlier = lastSaves.get(key);
    const saved = replacement.writeAsync(name, bytes, earlier, passed);
    const last = Promise.allSettled([earlier, saved]).then(() => {
      if (lastSaves.get(key) === last) lastSaves.delete(key);
    });
    lastSaves.set(key, last);
    return saved;
  });
}

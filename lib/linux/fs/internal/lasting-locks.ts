import { binding } from '../../../sys/addon/binding.js';
import { poolTask } from '../../../sys/async/jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../../sys/async/operation.js';
import { voidResult } from '../../../sys/call/call.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import type { Stats } from '../../../unix/fs/stat.js';

const native = binding('linux/fs/internal/lasting-locks');

/** Has each `Replacement` of a file that `fd` has a flock on take that lock on the new file too. */
export function keepAcrossReplacements(fd: FileDescr, file: Stats, exclusive: boolean): void {
  native.register(fd.fd, file.dev, file.ino, exclusive);
}

/** Closes `fd`, and releases the locks that were taken so. */
export function closeLock(fd: FileDescr): void {
  if (!fd.closed) native.close(fd.release());
}

/** {@link closeLock} on libuv's pool, since the last close of a replaced file frees its blocks. */
export function closeLockAsync(fd: FileDescr, { ref }: AsyncOptions): AsyncResult<void> {
  return callAsync('Files.withLock', (op) => {
    op.options({ ref });
    return poolTask(
      op,
      () => native.closeJob(fd.closed ? -1 : fd.release()),
      (status) => voidResult(status, 'close'),
    );
  });
}

import { binding } from '../../../sys/addon/binding.js';
import { poolTask } from '../../../sys/async/jobs.js';
import { type AsyncResult, callAsync } from '../../../sys/async/operation.js';
import { voidResult } from '../../../sys/call/call.js';
import { fdStateOf } from '../../../sys/descriptors/fd-state.js';
import { closer, type FileDescr } from '../../../sys/descriptors/file-descr.js';

const native = binding('unix/io/descriptors');

/** Closes a file on the pool, since FUSE and NFS flush it then. */
export function closeOnPool(fd: FileDescr): AsyncResult<void> {
  const number = fd.fd;
  // A job that has the number must finish first, and `close` sees to that.
  if (fd.closed || fdStateOf(number).pendingCalls.size > 0) return Promise.resolve(closer(fd)());
  return callAsync('Unix.close', (op) =>
    poolTask(
      op,
      () => native.closeJob(fd.release()),
      (status) => voidResult(status, 'close', number),
    ),
  );
}

// The byte-range locks of fcntl(2), behind both lockf and ofdLock.
import { binding } from '../../../sys/addon/binding.js';
import { runOnThread } from '../../../sys/async/jobs.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { Errno } from '../../../sys/call/errno.js';
import type { FdState } from '../../../sys/descriptors/fd-state.js';

export type LockRequest = [type: number, whence: number, start: number, len: number];

export const recordLocks = binding('unix/fs/internal/record-lock');

export const isHeld = (status: number): boolean =>
  status === -Errno.EAGAIN || status === -Errno.EACCES;

/** Takes a thread only if the lock is held. */
export function* awaitRecordLock(
  op: Operation,
  fdState: FdState,
  family: 'F_' | 'F_OFD_',
  request: LockRequest,
): Task<number> {
  const { fd } = fdState;
  if (!fdState.mayBeRemote()) {
    const status = recordLocks.set(fd, recordLocks[`${family}SETLK`], request);
    if (!isHeld(status)) return status;
  }
  return yield* runOnThread(op, recordLocks.setJob(fd, recordLocks[`${family}SETLKW`], request));
}

import { binding } from '../../../sys/addon/binding.js';
import { runOnPool } from '../../../sys/async/jobs.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import type { FdState } from '../../../sys/descriptors/fd-state.js';

const native = binding('unix/io/select');

/**
 * Polls a file on the pool, and gives 0 for any other descriptor. FUSE passes poll(2) on to its
 * server, until that has once answered that it does not implement it.
 */
export function* pollIfDisk(op: Operation, fdState: FdState, events: number): Task<number> {
  if (fdState.kind() !== 'disk') return 0;
  const status = yield* runOnPool(op, native.pollJob(fdState.fd, events));
  op.throwIfInterrupted();
  return status;
}

import { binding } from '../../../sys/addon/binding.js';
import type { Operation } from '../../../sys/async/operation.js';
import type { FdState } from '../../../sys/descriptors/fd-state.js';
import { ownFd } from '../../../sys/descriptors/file-descr.js';

const pidfds = binding('linux/process/pidfd');

/** A pidfd for as long as `op` lasts, or `undefined` where the kernel, a filter or a limit says no. */
export function temporaryPidfd(op: Operation, pid: number): FdState | undefined {
  const status = pidfds.open(pid);
  if (status < 0) return undefined;
  const pidfd = ownFd(status);
  op.defer(() => pidfd.close());
  return op.borrow(pidfd);
}

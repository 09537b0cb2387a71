import { area } from './addon.js';
import { own } from './file-descr.js';
import type { Operation } from './operation.js';
import type { Slot } from './slots.js';

const pidfds = area<{ open(pid: number): number }>('linux/pidfd');

/** A pidfd for as long as `op` lasts, or `undefined` where the kernel, a filter or a limit says no. */
export function temporaryPidfd(op: Operation, pid: number): Slot | undefined {
  const status = pidfds.open(pid);
  if (status < 0) return undefined;
  const pidfd = own(status);
  op.defer(() => pidfd.close());
  return op.borrow(pidfd);
}

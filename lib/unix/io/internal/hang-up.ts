import { isGVisor } from '../../../sys/call/gvisor.js';
import { fdStateOf } from '../../../sys/descriptors/fd-state.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';

/** gVisor never tells a pty's master that its slave has closed, so this tells our calls on it. */
export function noteSlaveClosed(master: FileDescr): void {
  if (master.closed || !isGVisor()) return;
  const fdState = fdStateOf(master.fd);
  fdState.hungUp = true;
  fdState.announcesInput = false;
  fdState.eventWaiters.wakeAll();
}

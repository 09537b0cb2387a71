// An older gVisor never tells a pty's master that its slave has closed, and drops Ctrl-D.
import { binding } from '../../../sys/addon/binding.js';
import { HANG_UP_POLL_MS } from '../../../sys/async/readiness.js';
import { Errno } from '../../../sys/call/errno.js';
import { isGVisor } from '../../../sys/call/gvisor.js';
import { fdStateOf, findFdState } from '../../../sys/descriptors/fd-state.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';

const native = binding('unix/io/internal/hang-up');

let quirks = -1;
let watchesAny = false;

function hasQuirk(quirk: number): boolean {
  if (!isGVisor()) return false;
  if (quirks < 0) quirks = native.ptyQuirks();
  return quirks > 0 && (quirks & quirk) !== 0;
}

/** Whether nothing can make a read of a pty's slave give the end of the file. */
export const ptyDropsEof = (): boolean => hasQuirk(native.DROPS_EOF);

/** Where the kernel will not say that the slave has closed, has reads of `master` ask /proc. */
export function watchSlave(master: FileDescr, slave: FileDescr, name: string): void {
  if (!hasQuirk(native.HIDES_HANG_UP)) return;
  const holder = Int32Array.of(process.pid, slave.fd);
  fdStateOf(master.fd).peerIsOpen = () => native.isOpenAnywhere(name, holder);
  watchesAny = true;
}

/** Ends our calls on `master` without that search, whoever else has the slave. */
export function noteSlaveClosed(master: FileDescr): void {
  if (master.closed || !isGVisor()) return;
  const fdState = fdStateOf(master.fd);
  fdState.hungUp = true;
  fdState.announcesInput = false;
  fdState.eventWaiters.wakeAll();
}

/** Call it before a blocking read. It gives 0 once that may be made, or a negative errno. */
export function blockUnlessHungUp(fd: number, restart: boolean): number {
  const fdState = watchesAny ? findFdState(fd) : undefined;
  if (fdState?.peerIsOpen === undefined) return 0;
  while (!fdState.isAtHangUp()) {
    if (fdState.isNonblocking()) return 0;
    const status = native.waitForInput(fd, HANG_UP_POLL_MS);
    if (status > 0) return 0;
    if (status < 0 && !(restart && status === -Errno.EINTR)) return status;
  }
  return -Errno.EIO;
}

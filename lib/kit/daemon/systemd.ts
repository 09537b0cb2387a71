// The protocol of sd_listen_fds(3).
import { ok } from '../../base/result.js';
import { throwInvalid } from '../../base/throw.js';
import { isTaken, take } from '../../sys/addon/process-state.js';
import { call, errorResult, type SysResult } from '../../sys/call/call.js';
import { FileDescr } from '../../sys/descriptors/file-descr.js';
import { setCloseOnExec } from '../../unix/io/fcntl.js';
import { unsetenv } from '../../unix/process/environment.js';
import { getpid } from '../../unix/process/process.js';
import { numberIn } from './manager-variables.js';

/** A descriptor from the service manager. */
export interface Activated {
  /** The socket or other file, which is now yours and close-on-exec. */
  fd: FileDescr;
  /** Its FileDescriptorName=, or `'unknown'`. */
  name: string;
}

const FIRST_FD = 3;

/** Takes the sockets that were passed to this very process. A second call finds none, in any thread. */
export function listenFds(): SysResult<Activated[]> {
  return call('Daemon.listenFds', () => {
    // A Worker has its own copy of the variables.
    if (isTaken('listenFds') || numberIn('LISTEN_PID') !== getpid()) return ok([]);
    const count = numberIn('LISTEN_FDS') ?? 0;
    for (let fd = FIRST_FD; fd < FIRST_FD + count; fd++) {
      const kept = setCloseOnExec(fd);
      if (!kept.ok)
        return errorResult(kept.error.errno, kept.error.syscall, {
          fd,
          detail: `LISTEN_FDS is ${count}, but descriptor ${fd} is not open`,
        });
    }
    const listed = count > 0 ? process.env.LISTEN_FDNAMES : undefined;
    const names = listed?.split(':') ?? Array<string>(count).fill('unknown');
    if (names.length !== count)
      throwInvalid(`LISTEN_FDNAMES has ${names.length} names for ${count} descriptors`);
    if (!take('listenFds')) return ok([]);
    for (const variable of ['LISTEN_PID', 'LISTEN_FDS', 'LISTEN_FDNAMES']) unsetenv(variable);
    return ok(names.map((name, index) => ({ fd: FileDescr.adopt(FIRST_FD + index), name })));
  });
}

import { binding } from '../../sys/addon/binding.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { waitUntilReady } from '../../sys/async/readiness.js';
import { call, DONE, errorResult, type SysResult, voidResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { processId } from '../../sys/call/ids.js';
import { type Signal, signalNumber } from '../../sys/call/signal.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { EPOLLIN } from '../../sys/descriptors/epoll-set.js';
import type { FdState } from '../../sys/descriptors/fd-state.js';
import { fdResult, type FileDescr } from '../../sys/descriptors/file-descr.js';

const native = binding('linux/process/pidfd');

/** A descriptor for any process, which never comes to mean another. See pidfd_open(2). */
export function open(pid: number): SysResult<FileDescr> {
  return call('Linux.Pidfd.open', () =>
    fdResult(native.open(processId(pid)), 'pidfd_open', { detail: `pid ${pid}` }),
  );
}

/** Signals the process: ESRCH once it has been reaped. See pidfd_send_signal(2). */
export function sendSignal(pidfd: Fd, signal: Signal): SysResult<void> {
  return call('Linux.Pidfd.sendSignal', () => {
    const number = borrow(pidfd, 'pidfd');
    return voidResult(
      native.sendSignal(number, signalNumber(signal, 'signal', 0)),
      'pidfd_send_signal',
      number,
    );
  });
}

function* awaitExit(op: Operation, fdState: FdState): Task<SysResult<void>> {
  // Any readable descriptor would seem to have exited.
  if (native.sendSignal(fdState.fd, 0) === -Errno.EBADF) {
    return errorResult(-Errno.EBADF, 'poll', { fd: fdState.fd, detail: 'it is not a pidfd' });
  }
  yield* waitUntilReady(op, fdState, EPOLLIN);
  return DONE;
}

/** Waits until the process has ended. It need not be a child, and is not reaped. */
export function exitedAsync(pidfd: Fd, options?: AsyncOptions): AsyncResult<void> {
  return callAsync('Linux.Pidfd.exitedAsync', (op) => {
    op.options(options);
    return awaitExit(op, op.borrow(pidfd, 'pidfd'));
  });
}

import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { SPIN_KEYS, type SpinOptions, spinTime } from '../../sys/async/spin.js';
import { waitForEvents } from '../../sys/async/readiness.js';
import { BYTES_PER_TURN } from '../../sys/async/run-queue.js';
import { DONE, errorResult, type SysResult } from '../../sys/call/call.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { EPOLLIN, EPOLLOUT } from '../../sys/descriptors/epoll-set.js';
import type { FdState } from '../../sys/descriptors/fd-state.js';
import { hasBuffered, holdWhileWaiting } from './internal/node-socket.js';
import { pollIfDisk } from './internal/poll-disk.js';

function* awaitEvents(
  op: Operation,
  fdState: FdState,
  fd: Fd,
  events: number,
): Task<SysResult<void>> {
  let status =
    events === EPOLLIN && hasBuffered(fd) ? events : yield* pollIfDisk(op, fdState, events);
  while (status === 0 && (status = fdState.poll(events)) === 0) {
    if (events === EPOLLIN) holdWhileWaiting(op, fd);
    yield* waitForEvents(op, fdState, events);
  }
  op.cost = BYTES_PER_TURN / 4; // The caller is about to move data that we cannot count.
  return status < 0 ? errorResult(status, 'poll', fdState.fd) : DONE;
}

/** Waits until a read would not block, which is also so at the end of the file and after an error. */
export function readableAsync(fd: Fd, options?: SpinOptions): AsyncResult<void> {
  return callAsync('Unix.readableAsync', (op) => {
    op.spin = spinTime(op.options(options, SPIN_KEYS).spin);
    return awaitEvents(op, op.borrow(fd, 'fd', borrow), fd, EPOLLIN);
  });
}

/** Waits until a small write would not block, which is also so after an error. */
export function writableAsync(fd: Fd, options?: AsyncOptions): AsyncResult<void> {
  return callAsync('Unix.writableAsync', (op) => {
    op.options(options);
    return awaitEvents(op, op.borrow(fd, 'fd', borrow), fd, EPOLLOUT);
  });
}

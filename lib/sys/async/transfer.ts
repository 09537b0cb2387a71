// Moving data without blocking the loop, whatever the descriptor is and whether or not it blocks.
import type { Socket } from 'node:net';
import { ok } from '../../base/result.js';
import { ThrownErrno } from '../../base/throw.js';
import type { Job } from '../addon/types.js';
import { errorResult, type SysResult } from '../call/call.js';
import { Errno } from '../call/errno.js';
import type { Fd } from '../descriptors/borrow.js';
import type { FdState } from '../descriptors/fd-state.js';
import { isNodeSocket } from '../node/sockets.js';
import { runOnPool, runOnThread } from './jobs.js';
import type { Operation, Task } from './operation.js';
import {
  type Direction,
  eventsOf,
  noteAttempt,
  waitForEvents,
  waitForInput,
  waitInQueue,
  waitsFirst,
  waitUntilReady,
} from './readiness.js';
import { BYTES_PER_TURN } from './run-queue.js';
import { backOff, waitForCallback, yieldToLoop } from './waits.js';

const { EAGAIN, ENOTSUP } = Errno;

/** Two forms of one system call, which go on after `sent` bytes and give a count or a negative errno. */
export interface Transfer {
  /** Never blocks. ENOTSUP means that it cannot promise that for this descriptor. */
  nonblocking(isSocket: boolean, sent: number): number;
  /** May block. A call that only sockets take has no need of it. */
  job?(sent: number): Job;
  /** Set for a send to an address, whose receiver's queue can be full though the socket is writable. */
  readonly pollCannotTell?: boolean;
  /** How much may go before the event loop turns, where the count is not of bytes. */
  readonly perTurn?: number;
  /** What `nonblocking` gave a moment ago, which stands for the first attempt. */
  firstAttempt?: number | undefined;
  /** Words for a failure, where the errno alone would not explain. */
  explain?(status: number, sent: number): string | undefined;
}

/** Whether it is one of our own sockets, with no call ahead of `op`. That needs the least machinery. */
export function isIdleSocket(
  op: Operation,
  fdState: FdState,
  fd: Fd,
  direction: Direction,
): boolean {
  const { read, write } = fdState.queues;
  const isIdle = fdState.owner === fd && (direction === 'read' ? read : write).length === 0;
  return isIdle && fdState.kind() === 'socket' && !op.interrupted;
}

/** Makes one transfer, waiting for as long as it takes. */
export function* transfer(
  op: Operation,
  fdState: FdState,
  direction: Direction,
  forms: Transfer,
  sent = 0,
): Task<number> {
  const kind = forms.job ? fdState.kind() : 'socket';
  if (forms.job && kind === 'disk') return yield* runOnPool(op, forms.job(sent));
  if (fdState.peerIsOpen && direction === 'read' && !(yield* waitForInput(op, fdState)))
    return -Errno.EIO;
  const events = eventsOf(direction);
  let waited = waitsFirst(fdState, events);
  if (waited) yield* waitForEvents(op, fdState, events);
  for (let waits = 0; ; waited = true) {
    let status = forms.firstAttempt ?? forms.nonblocking(kind === 'socket', sent);
    forms.firstAttempt = undefined;
    noteAttempt(fdState, events, status, waited);
    if (forms.job && status === -ENOTSUP) {
      // Readiness makes the call unlikely to block, not certain: another process may get in first.
      // Waiting for it first means that an idle descriptor holds no thread.
      yield* waitUntilReady(op, fdState, events);
      status = yield* runOnThread(op, forms.job(sent));
      if (status !== -EAGAIN) return status;
      op.throwIfInterrupted();
    } else if (status === -EAGAIN && forms.pollCannotTell && fdState.poll(events) > 0) {
      yield* backOff(op, waits++);
    } else if (status === -EAGAIN) {
      if (fdState.hungUp) return -Errno.EIO;
      yield* waitForEvents(op, fdState, events);
    } else {
      return status;
    }
  }
}

/** Waits until the kernel has what Node has queued for `socket`. */
export function* flush(op: Operation, socket: Socket): Task<void> {
  while (socket.writableCorked > 0) socket.uncork();
  if (socket.writableLength === 0 && !socket.connecting) return;
  yield* waitForCallback(op, (done) => {
    if (socket.writableEnded) socket.once('finish', done);
    else socket.write('', done);
    return () => socket.off('finish', done);
  });
}

/** Waits for its turn to write to `fdState`, behind whatever Node has queued for the same socket. */
export function* waitInWriteQueue(op: Operation, fdState: FdState, fd: Fd): Task<void> {
  yield* waitInQueue(op, fdState, 'write');
  if (isNodeSocket(fd)) yield* flush(op, fd);
}

/** Waits in the queue and writes `total` bytes, letting the event loop turn now and then. It may be done at once. */
export function sendAll(
  op: Operation,
  fdState: FdState,
  fdObject: Fd,
  syscall: string,
  total: number,
  forms: Transfer,
): Task<SysResult<number>> | SysResult<number> {
  op.transferred = 0; // Now, since the Task never begins if the signal is aborted already.
  if (isIdleSocket(op, fdState, fdObject, 'write')) {
    forms.firstAttempt = forms.nonblocking(true, 0);
    if (forms.firstAttempt === total) return ok((op.transferred = total));
  }
  return keepSending(op, fdState, fdObject, syscall, total, forms);
}

function* keepSending(
  op: Operation,
  fdState: FdState,
  fdObject: Fd,
  syscall: string,
  total: number,
  forms: Transfer,
): Task<SysResult<number>> {
  let transferred = 0;
  const { perTurn = BYTES_PER_TURN } = forms;
  let yieldAt = perTurn;
  yield* waitInWriteQueue(op, fdState, fdObject);
  do {
    if (transferred >= yieldAt) {
      yield* yieldToLoop(op);
      yieldAt = transferred + perTurn;
    }
    const status = yield* transfer(op, fdState, 'write', forms, transferred);
    if (status < 0) {
      const detail = forms.explain?.(status, transferred);
      return errorResult(status, syscall, { fd: fdState.fd, transferred, detail });
    }
    if (status === 0) break;
    op.transferred = transferred += status;
  } while (transferred < total);
  return ok(transferred);
}

/** Node destroys a socket whose peer hangs up. A writer should hear why, not just EBADF. */
export function* reportingHangUp<T>(
  op: Operation,
  fd: Fd,
  syscall: string,
  task: Task<SysResult<T>>,
): Task<SysResult<T>> {
  try {
    return yield* task;
  } catch (thrown) {
    const closed = thrown instanceof ThrownErrno && thrown.code === 'EBADF';
    if (!closed || !isNodeSocket(fd) || !fd.destroyed) throw thrown;
    const error: NodeJS.ErrnoException | null = fd.errored;
    const wasReset = error?.code === 'ECONNRESET';
    const about = { detail: 'the socket has been destroyed', transferred: op.transferred };
    return errorResult(wasReset ? -Errno.ECONNRESET : -Errno.EPIPE, syscall, about);
  }
}

// Moving data without blocking the loop, whatever the descriptor is and whether or not it blocks.
import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { Refusal } from '../base/refusal.js';
import { nodeNet } from './builtins.js';
import { fail, type SysResult } from './call.js';
import { Errno } from './errno.js';
import type { Fd } from './fd.js';
import { type Job, onPool, onThread } from './jobs.js';
import type { Operation, Task } from './operation.js';
import { until } from './pauses.js';
import { type Direction, eventsOf, ready, takeTurn, untilReady } from './readiness.js';
import type { Slot } from './slots.js';

const { EAGAIN, ENOTSUP } = Errno;

/** Two forms of one system call, which both give a count or a negative errno. */
export interface Transfer {
  /** Never blocks. ENOTSUP means that it cannot promise that for this descriptor. */
  now(isSocket: boolean): number;
  /** May block. */
  job(): Job;
}

/** Makes one transfer, waiting for as long as it takes. */
export function* transfer(
  op: Operation,
  slot: Slot,
  direction: Direction,
  forms: Transfer,
): Task<number> {
  const medium = slot.medium();
  if (medium === 'disk') return yield* onPool(op, forms.job());
  const events = eventsOf(direction);
  for (;;) {
    let status = forms.now(medium === 'socket');
    if (status === -ENOTSUP) {
      // Readiness makes the call unlikely to block, not certain: another process may get in first.
      // Waiting for it first means that an idle descriptor holds no thread.
      yield* untilReady(op, slot, events);
      status = yield* onThread(op, forms.job());
      if (status !== -EAGAIN) return status;
    } else if (status === -EAGAIN) {
      yield* ready(op, slot, events);
    } else {
      return status;
    }
  }
}

function isNodeSocket(fd: Fd): fd is Socket {
  return fd instanceof EventEmitter && fd instanceof nodeNet().Socket;
}

function* flush(op: Operation, socket: Socket): Task<void> {
  while (socket.writableCorked > 0) socket.uncork();
  if (socket.writableLength === 0 && !socket.connecting) return;
  yield* until(op, (done) => {
    if (socket.writableEnded) socket.once('finish', done);
    else socket.write('', done);
    return () => socket.off('finish', done);
  });
}

/** Takes a turn at writing to `slot`, behind whatever Node has queued for the same socket. */
export function* takeWriteTurn(op: Operation, slot: Slot, fd: Fd): Task<void> {
  yield* takeTurn(op, slot, 'write');
  if (isNodeSocket(fd)) yield* flush(op, fd);
}

/** Keeps a socket's idle timeout from firing while we write past Node. */
export function noteActivity(fd: Fd): void {
  if (isNodeSocket(fd)) (fd as { _unrefTimer?(): void })._unrefTimer?.();
}

/** Node destroys a socket whose peer hangs up. A writer should hear why, not just EBADF. */
export function* whilePeerStays<T>(
  op: Operation,
  fd: Fd,
  syscall: string,
  task: Task<SysResult<T>>,
): Task<SysResult<T>> {
  try {
    return yield* task;
  } catch (thrown) {
    const closed = thrown instanceof Refusal && thrown.code === 'EBADF';
    if (!closed || !isNodeSocket(fd) || !fd.destroyed) throw thrown;
    const error: NodeJS.ErrnoException | null = fd.errored;
    const wasReset = error?.code === 'ECONNRESET';
    const about = { detail: 'the socket has been destroyed', transferred: op.transferred };
    return fail(wasReset ? -Errno.ECONNRESET : -Errno.EPIPE, syscall, about);
  }
}

// One direction of a relay between two non-blocking stream sockets.
import { realTimers } from '../../../base/real-timers.js';
import { binding } from '../../../sys/addon/binding.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../../sys/async/operation.js';
import { waitInQueue, waitUntilReady, wakeOnEvents } from '../../../sys/async/readiness.js';
import { BYTES_PER_TURN, spendTurn, turnIsSpent } from '../../../sys/async/run-queue.js';
import { waitInWriteQueue } from '../../../sys/async/transfer.js';
import { waitForTurn } from '../../../sys/async/waits.js';
import { DONE, orThrow, type SysResult, valueResult } from '../../../sys/call/call.js';
import { unixError, type UnixError } from '../../../sys/call/unix-error.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import { EPOLLERR, EPOLLIN, EPOLLOUT } from '../../../sys/descriptors/epoll-set.js';
import type { FdState } from '../../../sys/descriptors/fd-state.js';
import { isNodeSocket, refreshIdleTimeout } from '../../../sys/node/sockets.js';
import { readerOf } from '../../../unix/io/internal/node-socket.js';

const native = binding('linux/io/internal/forward');

/** Hears of each event at once: the kernel reports a reset to one call, and an end to the next. */
export interface Progress {
  moved(bytes: number): void;
  /** The source has ended, and all of it has been sent. */
  ended(): void;
  failed(where: 'src' | 'dst', error: UnixError): void;
}

const PIPE_IDLE_MS = 250;

let running = 0;
let pipeTimer: NodeJS.Timeout | undefined;

function closePipe(): void {
  realTimers().clearTimeout(pipeTimer);
  pipeTimer = undefined;
  native.closePipe();
}

function keepPipe(): void {
  pipeTimer?.refresh();
  pipeTimer ??= realTimers().setTimeout(closePipe, PIPE_IDLE_MS).unref();
}

// The child of a fork comes through here too, and so never shares its parent's pipe.
function stopRunning(): void {
  if (--running === 0) closePipe();
}

/** Node stays stopped for good: it would close the socket once it saw the end. */
function takeReading(src: Fd): Buffer {
  const reader = readerOf(src, 'src');
  reader?.hold();
  const buffered = reader?.peek(Infinity) ?? Buffer.alloc(0);
  reader?.drop(buffered.length);
  return buffered;
}

function wakeOnlyOn(op: Operation, fdState: FdState, events: number): void {
  if (fdState.eventWaiters.get(op) === events) return;
  wakeOnEvents(op, fdState, events);
  fdState.eventWaiters.add(op, events);
}

const report = new Int32Array(3);

function* forward(op: Operation, from: Fd, to: Fd, progress: Progress): Task<SysResult<void>> {
  const [src, dst] = [op.borrow(from, 'src'), op.borrow(to, 'dst')];
  const nodeSockets = [from, to].filter(isNodeSocket);
  yield* waitInQueue(op, src, 'read');
  const forwarder = orThrow(valueResult(native.create(src.fd, dst.fd, takeReading(from)), 'relay'));
  yield* waitInWriteQueue(op, dst, to);
  // A shutdown would break off a connect that is in progress.
  if (!isNodeSocket(to)) yield* waitUntilReady(op, dst, EPOLLOUT);
  running++;
  op.defer(stopRunning);
  for (let stop; ;) {
    if (stop === native.MORE || turnIsSpent()) yield* waitForTurn(op);
    stop = native.run(forwarder, BYTES_PER_TURN, report);
    const [moved, status] = [report[0] ?? 0, report[1] ?? 0];
    if (report[2] === 1) keepPipe();
    spendTurn(moved);
    if (moved > 0) {
      progress.moved(moved);
      for (const socket of nodeSockets) refreshIdleTimeout(socket);
    }
    if (stop === native.SRC_EMPTY || stop === native.DST_FULL) {
      wakeOnlyOn(op, src, stop === native.SRC_EMPTY ? EPOLLIN : EPOLLERR);
      wakeOnlyOn(op, dst, stop === native.DST_FULL ? EPOLLOUT : EPOLLERR);
      yield;
      op.throwIfInterrupted();
    } else if (stop !== native.MORE) {
      if (stop === native.SRC_ENDED) progress.ended();
      else if (stop === native.SRC_FAILED) progress.failed('src', unixError(status, 'read'));
      else progress.failed('dst', unixError(status, 'write'));
      return DONE;
    }
  }
}

/**
 * Sends what Node has queued for `dst`, then what it has read from `src`, and then the rest of `src`.
 * Its own Result is an error only where it could not go on waiting, as after an abort or a close.
 */
export function forwardAsync(
  src: Fd,
  dst: Fd,
  progress: Progress,
  options: AsyncOptions,
): AsyncResult<void> {
  return callAsync('Net.relay', (op) => {
    op.options(options);
    return forward(op, src, dst, progress);
  });
}

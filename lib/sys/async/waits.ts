// Waits for things other than descriptors and jobs.
import { realTimers } from '../../base/real-timers.js';
import type { Operation, Task } from './operation.js';
import { loopTurned, turnIsSpent } from './run-queue.js';

/** A generator that has ended can be run any number of times. */
export const NO_WAIT: Task<void> = (function* () {
  yield* [];
})();

/** Waits until the callback given to `arm` is called. What `arm` returns undoes it. */
export function* waitForCallback(op: Operation, arm: (done: () => void) => () => void): Task<void> {
  const state = { pending: true };
  op.throwIfInterrupted();
  const disarm = arm(() => {
    state.pending = false;
    op.wake();
  });
  while (state.pending && !op.interrupted) yield;
  disarm();
  op.throwIfInterrupted();
}

/** Lets the event loop turn once. */
export function yieldToLoop(op: Operation): Task<void> {
  return waitForCallback(op, (done) => {
    const immediate = realTimers().setImmediate(done);
    return () => {
      realTimers().clearImmediate(immediate);
    };
  });
}

const awaitingTurn = new Set<Operation>();
let nextTurn: NodeJS.Immediate | undefined;

function shareTurn(): void {
  loopTurned();
  for (const op of awaitingTurn) {
    if (turnIsSpent()) break;
    awaitingTurn.delete(op);
    op.wake();
  }
  nextTurn = awaitingTurn.size > 0 ? realTimers().setImmediate(shareTurn) : undefined;
}

/** Waits for a turn of the loop that the calls before it have not spent. */
export function* waitForTurn(op: Operation): Task<void> {
  nextTurn ??= realTimers().setImmediate(shareTurn);
  awaitingTurn.add(op);
  while (awaitingTurn.has(op) && !op.interrupted) yield;
  awaitingTurn.delete(op);
  op.throwIfInterrupted();
}

/** Waits 1 ms, doubled for each `earlier` wait, for a condition that the kernel cannot announce. */
export function backOff(op: Operation, earlier = 0, longestMs = 16): Task<void> {
  return waitForCallback(op, (done) => {
    const timer = realTimers()
      .setTimeout(done, Math.min(2 ** earlier, longestMs))
      .unref();
    return () => {
      realTimers().clearTimeout(timer);
    };
  });
}

/** Waits for a promise that never rejects. An abort leaves it running. */
export function* waitForPromise<T>(op: Operation, promise: Promise<T>): Task<T> {
  let value: T | undefined;
  yield* waitForCallback(op, (done) => {
    void promise.then((result) => {
      value = result;
      done();
    });
    return () => undefined;
  });
  return value as T;
}

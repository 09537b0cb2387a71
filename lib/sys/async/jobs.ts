// Calls that cannot be polled run on other threads. The addon makes a job from a `JobOf` function.
import { binding } from '../addon/binding.js';
import type { Job, OrErrno } from '../addon/types.js';
import { Errno } from '../call/errno.js';
import type { Operation, Task } from './operation.js';
import { loopTurned } from './run-queue.js';

const native = binding('sys/async/jobs');

const LONGEST_PAUSE_MS = 1000;
const listeners = new Map<number, (reply: unknown) => void>();

native.onDone((id: number, reply: unknown) => {
  loopTurned();
  listeners.get(id)?.(reply);
});

const pinned = new Set<() => void>();

/** In the child of a fork, where no job is running any more. */
export function forgetJobs(): void {
  for (const unpin of pinned) unpin();
  pinned.clear();
  listeners.clear();
}

function* run<T>(op: Operation, id: Job<T>, start: (id: number) => number): Task<OrErrno<T>> {
  if (id < 0) return id;
  const status = op.interrupted ? -Errno.ECANCELED : start(id);
  if (status < 0) {
    native.cancel(id);
    op.throwIfInterrupted();
    return status;
  }

  let outcome: unknown[] = [];
  let timer: NodeJS.Timeout | undefined;
  const fdStates = op.borrowedFds.map(({ fdState }) => fdState);
  const unpin = (): void => {
    for (const fdState of fdStates.splice(0)) fdState.unpin();
  };
  for (const fdState of fdStates) fdState.pin();
  pinned.add(unpin);
  listeners.set(id, (reply) => {
    outcome = [reply];
    op.wake();
  });
  const pending = (): boolean => outcome.length === 0;
  for (let pause = 1; pending();) {
    yield;
    if (!pending() || !op.interrupted) continue;
    const cancelled = native.cancel(id);
    if (typeof cancelled !== 'number') outcome = cancelled;
    if (!pending()) break;
    clearTimeout(timer);
    timer = setTimeout(op.wake.bind(op), pause).unref();
    pause = Math.min(2 * pause, LONGEST_PAUSE_MS);
  }
  clearTimeout(timer);
  listeners.delete(id);
  pinned.delete(unpin);
  unpin();

  // A job that took effect or failed by itself reports that, interrupted or not.
  const [reply] = outcome;
  if (reply === -Errno.ECANCELED || reply === -Errno.EINTR) op.throwIfInterrupted();
  return reply as OrErrno<T>;
}

/** Runs a job on libuv's pool. Only for calls that end by themselves: disks and name look-ups. */
export function runOnPool<T>(op: Operation, job: Job<T>): Task<OrErrno<T>> {
  return run(op, job, native.startOnPool);
}

/** Runs a job on a thread of its own. An abort interrupts it, if it uses `RetryOnEintr`. */
export function runOnThread<T>(op: Operation, job: Job<T>): Task<OrErrno<T>> {
  return run(op, job, native.startOnThread);
}

/** The whole Task of a call that is one job on the pool. */
export function* poolTask<R, T>(
  op: Operation,
  job: () => Job<R>,
  finish: (reply: OrErrno<R>) => T,
): Task<T> {
  return finish(yield* runOnPool(op, job()));
}

/** The whole Task of a call that is one job on a thread of its own. */
export function* threadTask<R, T>(
  op: Operation,
  job: () => Job<R>,
  finish: (reply: OrErrno<R>) => T,
): Task<T> {
  return finish(yield* runOnThread(op, job()));
}

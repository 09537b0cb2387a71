// Calls that cannot be polled run on other threads. The addon makes a job from a `JobOf` function.
import { realTimers } from '../../base/real-timers.js';
import { binding } from '../addon/binding.js';
import type { Job, OrErrno } from '../addon/types.js';
import { Errno } from '../call/errno.js';
import type { FdState } from '../descriptors/fd-state.js';
import { hasLibuv } from '../node/platform.js';
import type { Operation, Task } from './operation.js';
import { loopTurned } from './run-queue.js';

const native = binding('sys/async/jobs');

const startOnPool = hasLibuv ? native.startOnPool : native.startWithoutPool;

const LONGEST_PAUSE_MS = 1000;
const running = new Map<number, RunningJob>();

/** The descriptors of its call stay open until it has ended. */
class RunningJob {
  reply: unknown;
  pending = true;
  readonly #pinned: FdState[] = [];

  constructor(
    readonly op: Operation,
    readonly id: number,
  ) {
    for (const { fdState } of op.borrowedFds) {
      fdState.pin();
      this.#pinned.push(fdState);
    }
    running.set(id, this);
  }

  end(reply: unknown): void {
    this.reply = reply;
    this.pending = false;
    running.delete(this.id);
    for (const fdState of this.#pinned) fdState.unpin();
  }
}

native.onDone((id: number, reply: unknown) => {
  loopTurned();
  const job = running.get(id);
  job?.end(reply);
  job?.op.wake();
});

/** In the child of a fork, where no job is running any more. */
export function forgetJobs(): void {
  for (const job of running.values()) job.end(undefined);
}

function* cancel(job: RunningJob): Task<void> {
  for (let pause = 1; job.pending; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    const outcome = native.cancel(job.id);
    if (typeof outcome !== 'number' && outcome.length > 0) {
      job.end(outcome[0]);
    } else {
      const timer = realTimers().setTimeout(job.op.wake.bind(job.op), pause).unref();
      yield;
      realTimers().clearTimeout(timer);
    }
  }
}

function* awaitJob<T>(op: Operation, job: RunningJob | number): Task<OrErrno<T>> {
  while (typeof job !== 'number' && job.pending) {
    yield;
    if (op.interrupted) yield* cancel(job);
  }
  // A job that took effect or failed by itself reports that, interrupted or not.
  const reply = typeof job === 'number' ? job : job.reply;
  if (reply === -Errno.ECANCELED || reply === -Errno.EINTR) op.throwIfInterrupted();
  return reply as OrErrno<T>;
}

function run<T>(op: Operation, id: Job<T>, start: (id: number) => number): Task<OrErrno<T>> {
  if (id < 0) return awaitJob(op, id);
  const status = op.interrupted ? -Errno.ECANCELED : start(id);
  if (status < 0) native.cancel(id);
  return awaitJob(op, status < 0 ? status : new RunningJob(op, id));
}

/**
 * Runs a job on libuv's pool. Only for calls that end by themselves: disks and name look-ups. It starts
 * at once, so the Task must be run.
 */
export function runOnPool<T>(op: Operation, job: Job<T>): Task<OrErrno<T>> {
  return run(op, job, startOnPool);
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

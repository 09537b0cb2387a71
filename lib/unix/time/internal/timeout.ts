// The time limit of an async call, to the nanosecond.
import * as arg from '../../../base/arguments.js';
import { least } from '../../../base/exact.js';
import { type Duration, waitingTime } from '../../../base/span.js';
import { binding } from '../../../sys/addon/binding.js';
import { setTimeoutNs } from '../../../sys/async/long-timeout.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { wakeOnEvents } from '../../../sys/async/readiness.js';
import { EPOLLIN } from '../../../sys/descriptors/epoll-set.js';
import { fdStateOf } from '../../../sys/descriptors/fd-state.js';
import { closer, type FileDescr, ownFd } from '../../../sys/descriptors/file-descr.js';
import { CLOCK_IDS, now } from '../clock.js';

const timerfds = binding('linux/time/timerfd');

/** How long a call may wait. */
// eslint-disable-next-line @typescript-eslint/no-redundant-type-constituents -- they show in the types
export type TimeLimit = Duration | 'never' | 'immediately';

/** Checks a TimeLimit, and gives its nanoseconds, or `undefined` for none. */
export function timeLimit(value: TimeLimit, name = 'timeout'): bigint | undefined {
  if (typeof value !== 'string' || !/^[a-z]+$/i.test(value)) return waitingTime(value, name);
  return arg.oneOf(value, name, ['never', 'immediately']) === 'never' ? undefined : 0n;
}

/** The kernel counts no further. */
const LAST_NS = 2n ** 63n - 1n;

export class Timeout {
  readonly #op: Operation;
  readonly #deadline: bigint | undefined;
  #armed = false;
  #timer: FileDescr | undefined;

  /** What the monotonic clock will read `ns` after `start`. */
  static deadline(ns: bigint, start = now('monotonic')): bigint {
    return least(start + ns, LAST_NS);
  }

  constructor(op: Operation, ns: bigint | undefined, start?: bigint) {
    this.#op = op;
    this.#deadline = ns === undefined ? ns : Timeout.deadline(ns, start);
  }

  get passed(): boolean {
    return this.#deadline !== undefined && now('monotonic') >= this.#deadline;
  }

  /** Waits until the time is up, or until anything else wakes the call. */
  *pause(): Task<void> {
    if (!this.#armed && this.#deadline !== undefined) this.#arm(this.#deadline);
    yield;
    this.#op.throwIfInterrupted();
  }

  /** Closes its timer now, and not as the call ends. */
  close(): void {
    if (this.#timer === undefined || this.#timer.closed) return;
    this.#op.giveBack(fdStateOf(this.#timer.fd));
    this.#timer.close();
  }

  #arm(deadline: bigint): void {
    const op = this.#op;
    this.#armed = true;
    const status = timerfds.create(CLOCK_IDS.monotonic, timerfds.TFD_CLOEXEC);
    if (status < 0) {
      // At the descriptor limit, late is better than never.
      op.defer(setTimeoutNs(deadline - now('monotonic'), op.wake.bind(op)));
      return;
    }
    const timer = (this.#timer = ownFd(status));
    op.defer(closer(timer));
    timerfds.set(status, true, deadline, 0n);
    wakeOnEvents(op, op.borrow(timer), EPOLLIN);
  }
}

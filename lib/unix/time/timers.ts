// Sleeping, and the timers that send signals.
import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { type Duration, notNegative, Span, waitingTime } from '../../base/span.js';
import { binding } from '../../sys/addon/binding.js';
import {
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import {
  holdUntil,
  SPIN_KEYS,
  type SpinOptions,
  spinTime,
  spinUntilNear,
} from '../../sys/async/spin.js';
import {
  call,
  DONE,
  orThrow,
  type SysResult,
  valueResult,
  voidResult,
} from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { timeOf } from './clock.js';
import { Timeout } from './internal/timeout.js';

type Setting = [value: bigint, interval: bigint];

const native = binding('unix/time/timers');

/** Blocks for the whole of `time`, whatever signals arrive. See clock_nanosleep(2). */
export function sleep(time: Duration): SysResult<void> {
  return call('Unix.sleep', () =>
    voidResult(native.sleepUntil(Timeout.deadline(waitingTime(time, 'time'))), 'clock_nanosleep'),
  );
}

/** Blocks for `time` or until a signal is handled, and gives the time that was left. See nanosleep(2). */
export function nanosleep(time: Duration): SysResult<Span> {
  return call('Unix.nanosleep', () =>
    valueResult(native.nanosleep(waitingTime(time, 'time')), 'nanosleep').map(Span.ofNs),
  );
}

function* doze<T>(timeout: Timeout, result: T): Task<T> {
  do yield* timeout.pause();
  while (!timeout.passed);
  return result;
}

function* dozeThenSpin<T>(op: Operation, deadline: bigint, early: Timeout, result: T): Task<T> {
  if (!early.passed) yield* doze(early, undefined);
  early.close(); // Now, since after the spin it would make the sleep late.
  yield* spinUntilNear(op, deadline);
  return result;
}

function sleeping<T>(
  name: string,
  time: Duration,
  options: SpinOptions | undefined,
  result: SysResult<T>,
): AsyncResult<T> {
  // First, since reading the arguments takes longer than a spinning sleep's whole error.
  const start = timeOf('monotonic');
  const exact: { deadline?: bigint } = {};
  const settled = callAsync(name, (op) => {
    const spin = spinTime(op.options(options, SPIN_KEYS).spin);
    const ns = waitingTime(time, 'time');
    if (spin === 0) return doze(new Timeout(op, ns, orThrow(start)), result);
    const deadline = (exact.deadline = Timeout.deadline(ns, orThrow(start)));
    return dozeThenSpin(op, deadline, new Timeout(op, -BigInt(spin), deadline), result);
  });
  const { deadline } = exact;
  if (deadline === undefined) return settled;
  // The call ends a little early, so that nothing is left to do between the deadline and the caller.
  return settled.then((outcome) => {
    if (outcome.ok) holdUntil(deadline);
    return outcome;
  });
}

/** {@link sleep} on a timerfd, which is far more exact than `setTimeout` and never early. `spin` makes it more so. */
export function sleepAsync(time: Duration, options?: SpinOptions): AsyncResult<void> {
  return sleeping('Unix.sleepAsync', time, options, DONE);
}

/** As {@link sleepAsync}. No signal cuts it short, so the time left is always zero. */
export function nanosleepAsync(time: Duration, options?: SpinOptions): AsyncResult<Span> {
  return sleeping('Unix.nanosleepAsync', time, options, ok(Span.zero));
}

/** Real time and SIGALRM, user CPU time and SIGVTALRM, or all CPU time and SIGPROF. */
export type IntervalTimer = 'ITIMER_REAL' | 'ITIMER_VIRTUAL' | 'ITIMER_PROF';

/** What an interval timer is set to do. */
export interface IntervalTimerStatus<T = Span> {
  /** The time until its next signal; zero if it is off. */
  value: T;
  /** The time between later signals; zero for only one. */
  interval: T;
}

const timers = enumeration<IntervalTimer>(
  pick(native, ['ITIMER_REAL', 'ITIMER_VIRTUAL', 'ITIMER_PROF']),
);

const statusOf = ([value, interval]: Setting): IntervalTimerStatus => ({
  value: Span.ofNs(value),
  interval: Span.ofNs(interval),
});

function arm(timer: IntervalTimer, ...setting: Setting): SysResult<IntervalTimerStatus> {
  return valueResult(native.setitimer(timers.encode(timer, 'timer'), ...setting), 'setitimer').map(
    statusOf,
  );
}

/** What one of the process's interval timers is set to do. See getitimer(2). */
export function getitimer(timer: IntervalTimer): SysResult<IntervalTimerStatus> {
  return call('Unix.getitimer', () =>
    valueResult(native.getitimer(timers.encode(timer, 'timer')), 'getitimer').map(statusOf),
  );
}

/**
 * Sets one of the process's interval timers, and gives its old setting. The signal ends the process
 * unless it has a listener, and the timer does not keep the process alive. See setitimer(2).
 */
export function setitimer(
  timer: IntervalTimer,
  status: {
    /** The time until the first signal. Zero turns the timer off. */
    value: Duration;
    /** The time between later signals; by default there is only one. */
    interval?: Duration | undefined;
  },
): SysResult<IntervalTimerStatus> {
  return call('Unix.setitimer', () => {
    const { value, interval = Span.zero } = arg.record(status, 'status', ['value', 'interval']);
    return arm(timer, notNegative(value, 'value'), notNegative(interval, 'interval'));
  });
}

/** Sets ITIMER_REAL to send one SIGALRM, or none for zero, and gives what was left on it. See alarm(2). */
export function alarm(after: Duration): SysResult<Span> {
  return call('Unix.alarm', () =>
    arm('ITIMER_REAL', notNegative(after, 'after'), 0n).map(({ value }) => value),
  );
}

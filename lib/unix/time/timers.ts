// Sleeping, and the timers that send signals.
import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { type Duration, notNegative, Span, waitingTime } from '../../base/span.js';
import { binding } from '../../sys/addon/binding.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { call, DONE, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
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

function* doze<T>(op: Operation, ns: bigint, result: SysResult<T>): Task<SysResult<T>> {
  const timeout = new Timeout(op, ns);
  do yield* timeout.pause();
  while (!timeout.passed);
  return result;
}

/** {@link sleep} on a timerfd, which is far more exact than `setTimeout` and never early. */
export function sleepAsync(time: Duration, options?: AsyncOptions): AsyncResult<void> {
  return callAsync('Unix.sleepAsync', (op) => {
    op.options(options);
    return doze(op, waitingTime(time, 'time'), DONE);
  });
}

/** As {@link sleepAsync}. No signal cuts it short, so the time left is always zero. */
export function nanosleepAsync(time: Duration, options?: AsyncOptions): AsyncResult<Span> {
  return callAsync('Unix.nanosleepAsync', (op) => {
    op.options(options);
    return doze(op, waitingTime(time, 'time'), ok(Span.zero));
  });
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
  status: { value: Duration; interval?: Duration | undefined },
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

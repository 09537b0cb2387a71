// Polling in place of sleeping. A call that spins waits as any other does, and only keeps the event
// loop awake. So all of them share one poll, and none holds up the loop for longer than a slice.
import { formatSpan, NS_PER } from '../../base/span-text.js';
import { type Duration, notNegative } from '../../base/span.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../addon/binding.js';
import type { AsyncOptions, Operation, Task } from './operation.js';
import { dispatchReady } from './readiness.js';
import { loopTurned } from './run-queue.js';

const native = binding('sys/async/spin');

/** The options of an async call that can poll in place of sleeping. */
export interface SpinOptions extends AsyncOptions {
  /**
   * For how long, up to 1 ms, to poll: a read before it sleeps, and a sleep before it ends. It saves
   * the time that waking takes, and uses a whole CPU meanwhile. Off by default.
   */
  spin?: Duration | undefined;
}

export const SPIN_KEYS = ['spin'] as const;

// A loop passes the same text each time, and parsing it would cost more than the read.
let latest: { readonly given: Duration; readonly ns: number } | undefined;

/** Checks the `spin` option, and gives its nanoseconds. */
export function spinTime(given: Duration | undefined): number {
  if (given === undefined) return 0;
  if (latest?.given !== given) {
    const ns = notNegative(given, 'spin');
    if (ns > NS_PER.ms) throwInvalid(`spin must be at most 1ms, not ${formatSpan(ns)}`);
    latest = { given, ns: Number(ns) };
  }
  return latest.ns;
}

/** How many nanoseconds to poll our own descriptors for, before timers and Node's I/O get a turn. */
const SLICE = 10_000;

interface Spinner {
  /** On the monotonic clock; 0 once it is over. */
  until: number;
  /** The call to wake then, if it is a sleep. */
  readonly sleeper: Operation | undefined;
}

let spinners: Spinner[] = [];
let loop: 'untouched' | 'awake' | 'free' = 'untouched';

function endOfSlice(now: number): number {
  let [end, last] = [now + SLICE, 0];
  for (const { until, sleeper } of spinners) {
    last = Math.max(last, until);
    if (sleeper !== undefined) end = Math.min(end, until);
  }
  return Math.min(end, last);
}

function onTurn(): void {
  loopTurned();
  spinners = spinners.filter(({ until }) => until > 0);
  if (spinners.length === 0) {
    loop = 'free';
    native.stop();
    return;
  }
  let now = native.now();
  // A call that is woken may have settled, and its caller goes on only when this returns.
  for (const end = endOfSlice(now); now < end && !dispatchReady();) now = native.now();
  for (const spinner of spinners) {
    if (spinner.until === 0 || spinner.until > now) continue;
    spinner.until = 0;
    spinner.sleeper?.wake();
  }
}

function join(op: Operation, spinner: Spinner): void {
  spinners.push(spinner);
  op.defer(() => (spinner.until = 0));
  if (loop === 'awake') return;
  if (loop === 'untouched') native.onTurn(onTurn);
  loop = 'awake';
  native.start();
}

/** Keeps the loop awake for `ns`, or until `op` ends. */
export function keepAwake(op: Operation, ns: number): void {
  join(op, { until: native.now() + ns, sleeper: undefined });
}

/** About as long as a call takes to settle, with cold caches. */
const LEAD = 10_000;

/** Waits with the loop awake until the monotonic clock all but reads `deadline`. `holdUntil` does the rest. */
export function* spinUntilNear(op: Operation, deadline: bigint): Task<void> {
  const spinner = { until: Math.max(Number(deadline) - LEAD, 1), sleeper: op };
  join(op, spinner);
  while (spinner.until > 0) {
    yield;
    op.throwIfInterrupted();
  }
}

/** Blocks for the last microseconds before `deadline`. */
export function holdUntil(deadline: bigint): void {
  // After 104 days the clock has more bits than a number, and rounding must not make it early.
  const until = Number(deadline) * (1 + 4 * Number.EPSILON);
  while (native.now() < until);
}

// When suspended calls run, and how they share the event loop.
import { binding } from '../addon/binding.js';
import { forgetRegistrations } from '../descriptors/fd-state.js';

const native = binding('sys/async/jobs');

const runnable: (() => void)[] = [];

/** Runs `resume` now, or after the one that is running: a long queue must not become a deep stack. */
export function schedule(resume: () => void): void {
  if (runnable.push(resume) > 1) return;
  try {
    for (const next of runnable) next();
  } finally {
    runnable.length = 0;
  }
}

const holders = new Set<object>();

/** Keeps the process alive until `releaseLoop` is called for the same holder. */
export function holdLoop(holder: object): void {
  if (holders.size === 0) native.refLoop(true);
  holders.add(holder);
}

export function releaseLoop(holder: object): void {
  if (holders.delete(holder) && holders.size === 0) native.refLoop(false);
}

/** The calls that are waiting. */
export const suspended = new Set<{ abandon(): void }>();

/** In the child of a fork, drops the parent's calls: they never settle here. */
export function abandonAll(): void {
  // With the queue marked busy, no call that another's end wakes gets to run.
  runnable.push(() => undefined);
  for (const op of suspended) op.abandon();
  runnable.length = 0;
  for (const holder of holders) releaseLoop(holder);
  forgetRegistrations();
}

/** How many bytes a call may move before it lets the loop turn. */
export const BYTES_PER_TURN = 2 ** 21;

const COST_OF_A_CALL = BYTES_PER_TURN / 256;
let spent = 0;

/** Notes that the event loop has turned. */
export function loopTurned(): void {
  spent = 0;
}

/**
 * The promise for a call that never had to wait. Awaiting such calls in a loop would run only
 * microtasks and starve timers and I/O, so now and then one settles on the next turn.
 */
export function settleFairly<T>(result: T, transferred = 0): Promise<T> {
  spent += COST_OF_A_CALL + transferred;
  if (spent <= BYTES_PER_TURN) return Promise.resolve(result);
  return new Promise((resolve) => {
    setImmediate(() => {
      loopTurned();
      resolve(result);
    });
  });
}

// When suspended calls run, and how they share the event loop.
import { area } from './addon.js';

const native = area<{ holdLoop(hold: boolean): number }>('loop/jobs');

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

let holds = 0;

/** Keeps the process alive until the matching `releaseLoop`. */
export function holdLoop(): void {
  if (holds++ === 0) native.holdLoop(true);
}

export function releaseLoop(): void {
  if (--holds === 0) native.holdLoop(false);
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

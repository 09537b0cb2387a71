// When suspended calls run, and how they share the event loop.
import { binding } from '../addon/binding.js';
import { forgetEpollEvents } from '../descriptors/fd-state.js';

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

/** Keeps the process alive until `unrefLoop` is called for the same holder. */
export function refLoop(holder: object): void {
  if (holders.size === 0) native.refLoop(true);
  holders.add(holder);
}

export function unrefLoop(holder: object): void {
  if (holders.delete(holder) && holders.size === 0) native.refLoop(false);
}

/** The calls that are waiting. */
export const suspendedCalls = new Set<{ abandon(): void }>();

/** In the child of a fork, drops the parent's calls: they never settle here. */
export function abandonCalls(): void {
  // With the queue marked busy, no call that another's end wakes gets to run.
  runnable.push(() => undefined);
  for (const op of suspendedCalls) op.abandon();
  runnable.length = 0;
  for (const holder of holders) unrefLoop(holder);
  forgetEpollEvents();
}

/** How many bytes a call may move before it lets the loop turn. */
export const BYTES_PER_TURN = 2 ** 21;

const COST_OF_A_CALL = BYTES_PER_TURN / 256;
let bytesThisTurn = 0;

/** Notes that the event loop has turned. */
export function loopTurned(): void {
  bytesThisTurn = 0;
}

/**
 * The promise for a call that never had to wait. Awaiting such calls in a loop would run only
 * microtasks and starve timers and I/O, so now and then one settles on the next turn.
 */
export function resolveFairly<T>(result: T, transferred = 0): Promise<T> {
  bytesThisTurn += COST_OF_A_CALL + transferred;
  if (bytesThisTurn <= BYTES_PER_TURN) return Promise.resolve(result);
  return new Promise((resolve) => {
    setImmediate(() => {
      loopTurned();
      resolve(result);
    });
  });
}

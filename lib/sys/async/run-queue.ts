// When suspended calls run, and how they share the event loop.
import { realTimers } from '../../base/real-timers.js';
import { binding } from '../addon/binding.js';
import { forgetEpollEvents } from '../descriptors/fd-state.js';
import { hasLibuv } from '../node/platform.js';
import { joinLoopWithoutLibuv } from './node-api-loop.js';

const native = binding('sys/async/jobs');

if (!hasLibuv) joinLoopWithoutLibuv();

interface Resumable {
  resume(): void;
}

const runnable: Resumable[] = [];
let busy = false;

/** Resumes `call` now, or after the one that is running: a long queue must not become a deep stack. */
export function schedule(call: Resumable): void {
  if (busy) {
    runnable.push(call);
    return;
  }
  busy = true;
  try {
    call.resume();
    for (const next of runnable) next.resume();
  } finally {
    busy = false;
    if (runnable.length > 0) runnable.length = 0;
  }
}

const holders = new Set<object>();
let references = 0;

function countReferences(change: 1 | -1): void {
  references += change;
  const isFirstOrLast = references === (change > 0 ? 1 : 0);
  if (isFirstOrLast) native.refLoop(change > 0);
}

/** Keeps the process alive until `unrefLoop` is called for the same holder. */
export function refLoop(holder: object): void {
  if (holders.has(holder)) return;
  holders.add(holder);
  countReferences(1);
}

export function unrefLoop(holder: object): void {
  if (holders.delete(holder)) countReferences(-1);
}

/** A call that is waiting. They form a list, which is several times cheaper than a Set. */
export class Suspension {
  static #latest: Suspension | undefined;
  #earlier = Suspension.#latest;
  #later: Suspension | undefined;

  constructor(
    readonly call: { abandon(): void },
    readonly ref: boolean,
  ) {
    if (this.#earlier) this.#earlier.#later = this;
    Suspension.#latest = this;
    if (ref) countReferences(1);
  }

  end(): void {
    if (this.#earlier) this.#earlier.#later = this.#later;
    if (this.#later) this.#later.#earlier = this.#earlier;
    else Suspension.#latest = this.#earlier;
    this.#earlier = this.#later = undefined; // Or one that has been promoted would keep them all.
    if (this.ref) countReferences(-1);
  }

  static abandonAll(): void {
    while (Suspension.#latest) Suspension.#latest.call.abandon();
  }
}

/** In the child of a fork, drops the parent's calls: they never settle here. */
export function abandonCalls(): void {
  // With the queue marked busy, no call that another's end wakes gets to run.
  busy = true;
  Suspension.abandonAll();
  runnable.length = 0;
  busy = false;
  for (const holder of holders) unrefLoop(holder);
  forgetEpollEvents();
}

/** How many bytes calls may move before they let the loop turn: about a millisecond's work. */
export const BYTES_PER_TURN = 2 ** 21;

const COST_OF_A_CALL = BYTES_PER_TURN / 256;
let bytesThisTurn = 0;

/** Notes that the event loop has turned. */
export function loopTurned(): void {
  bytesThisTurn = 0;
}

export const turnIsSpent = (): boolean => bytesThisTurn >= BYTES_PER_TURN;

export function spendTurn(bytes: number): void {
  bytesThisTurn += bytes;
}

/**
 * The promise for a call that never had to wait. Awaiting such calls in a loop would run only
 * microtasks and starve timers and I/O, so now and then one settles on the next turn.
 */
export function resolveFairly<T>(result: T, transferred = 0): Promise<T> {
  bytesThisTurn += COST_OF_A_CALL + transferred;
  if (bytesThisTurn <= BYTES_PER_TURN) return Promise.resolve(result);
  return new Promise((resolve) => {
    realTimers().setImmediate(() => {
      loopTurned();
      resolve(result);
    });
  });
}

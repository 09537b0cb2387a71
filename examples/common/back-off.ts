import { Percent, Span, Unix } from 'core-unix';

const FIRST = Span.ofMs(100);
const LONGEST = Span.ofSec(10);

/** Keeps programs that fail together from all restarting together. */
const JITTER = Percent.ofPercentage(20);

/** Delays that double while a program keeps failing, and start again once it has run a while. */
export class BackOff {
  #delay = FIRST;
  #startedAt = performance.now();

  /** Call this when the program has ended. */
  next(): Span {
    if (performance.now() - this.#startedAt > LONGEST.toMs()) this.#delay = FIRST;
    const delay = this.#delay.randomize(JITTER);
    this.#delay = Span.min(this.#delay.scale(2), LONGEST);
    return delay;
  }

  /** Returns early if `signal` aborts. */
  async wait(delay: Span, signal: AbortSignal): Promise<void> {
    await Unix.sleepAsync(delay, { signal }); // On a timerfd.
    this.#startedAt = performance.now();
  }
}

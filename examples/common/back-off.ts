import { Linux, Span } from 'core-unix';

const FIRST_MS = 100;
const LONGEST_MS = 10_000;

/** Delays that double while a program keeps failing, and start again once it has run a while. */
export class BackOff {
  #delayMs = FIRST_MS;
  #startedAt = performance.now();

  /** Call this when the program has ended. */
  next(): Span {
    if (performance.now() - this.#startedAt > LONGEST_MS) this.#delayMs = FIRST_MS;
    const delay = Span.ofMs(this.#delayMs);
    this.#delayMs = Math.min(2 * this.#delayMs, LONGEST_MS);
    return delay;
  }

  /** Returns early if `signal` aborts. */
  async wait(delay: Span, signal: AbortSignal): Promise<void> {
    using timer = Linux.Timerfd.create('monotonic').unwrap();
    Linux.Timerfd.setAfter(timer, delay).unwrap();
    await Linux.Timerfd.readAsync(timer, { signal });
    this.#startedAt = performance.now();
  }
}

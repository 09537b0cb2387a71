/** Something suspended. A wake-up may be spurious, so it looks for itself at what has changed. */
export interface Waiter {
  wake(): void;
}

/**
 * Waiters, each with the events that it awaits. There is seldom more than one, which needs no Map: each
 * table that a Map outgrows points to the next, so that a busy one has the collector keep all of them.
 */
export class Waiters {
  #one: Waiter | undefined;
  #itsEvents = 0;
  #others: Map<Waiter, number> | undefined;

  get size(): number {
    return (this.#one === undefined ? 0 : 1) + (this.#others?.size ?? 0);
  }

  /** The waiter, if there is exactly one. */
  get only(): Waiter | undefined {
    return this.#others === undefined ? this.#one : undefined;
  }

  get(waiter: Waiter): number | undefined {
    return waiter === this.#one ? this.#itsEvents : this.#others?.get(waiter);
  }

  add(waiter: Waiter, events = 0): void {
    if (waiter === this.#one || this.size === 0) {
      this.#one = waiter;
      this.#itsEvents = events;
    } else {
      (this.#others ??= new Map()).set(waiter, events);
    }
  }

  delete(waiter: Waiter): boolean {
    const had = waiter === this.#one || this.#others?.delete(waiter) === true;
    if (waiter === this.#one) this.#one = undefined;
    if (this.#others?.size === 0) this.#others = undefined;
    return had;
  }

  /** A copy, in the order in which they were added. */
  entries(): [Waiter, number][] {
    const all: [Waiter, number][] = this.#one === undefined ? [] : [[this.#one, this.#itsEvents]];
    return this.#others === undefined ? all : all.concat([...this.#others]);
  }

  wakeAll(): void {
    for (const [waiter] of this.entries()) waiter.wake();
  }
}

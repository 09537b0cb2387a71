import type { EventEmitter } from 'node:events';
import { type Waiter, Waiters } from '../descriptors/waiters.js';

interface Subscription {
  readonly waiters: Waiters;
  readonly listener: () => void;
}

// One listener serves every call, or Node would warn of a leak at the eleventh.
const subscriptions = new WeakMap<object, Subscription>();

/** In place of an AbortSignal for the library's own use. One of those takes microseconds to make or watch. */
export class Stopper {
  aborted = false;
  reason: unknown;
  readonly #waiters = new Waiters();

  static is(value: unknown): boolean {
    return typeof value === 'object' && value !== null && #waiters in value;
  }

  subscribe(waiter: Waiter): () => void {
    this.#waiters.add(waiter);
    return () => void this.#waiters.delete(waiter);
  }

  abort(reason?: unknown): void {
    if (this.aborted) return;
    this.aborted = true;
    this.reason = reason;
    this.#waiters.wakeAll();
  }

  get signal(): AbortSignal {
    return this as unknown as AbortSignal;
  }
}

/** Wakes `waiter` when a signal aborts or an emitter closes, until the result is called. */
export function subscribe(source: AbortSignal | EventEmitter, waiter: Waiter): () => void {
  if (source instanceof Stopper) return source.subscribe(waiter);
  let subscription = subscriptions.get(source);
  if (subscription === undefined) {
    const waiters = new Waiters();
    const listener = (): void => {
      waiters.wakeAll();
    };
    subscriptions.set(source, (subscription = { waiters, listener }));
    if (source instanceof AbortSignal) source.addEventListener('abort', listener);
    else source.on('close', listener);
  }
  const { waiters, listener } = subscription;
  waiters.add(waiter);
  return () => {
    if (!waiters.delete(waiter) || waiters.size > 0) return;
    subscriptions.delete(source);
    if (source instanceof AbortSignal) source.removeEventListener('abort', listener);
    else source.off('close', listener);
  };
}

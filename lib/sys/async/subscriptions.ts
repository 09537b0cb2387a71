import type { EventEmitter } from 'node:events';
import type { Waiter } from '../descriptors/fd-state.js';

interface Subscription {
  readonly waiters: Set<Waiter>;
  readonly listener: () => void;
}

// One listener serves every call, or Node would warn of a leak at the eleventh.
const subscriptions = new WeakMap<object, Subscription>();

/** Wakes `waiter` when a signal aborts or an emitter closes, until the result is called. */
export function subscribe(source: AbortSignal | EventEmitter, waiter: Waiter): () => void {
  let subscription = subscriptions.get(source);
  if (subscription === undefined) {
    const waiters = new Set<Waiter>();
    const listener = (): void => {
      for (const each of [...waiters]) each.wake();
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

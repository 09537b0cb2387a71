import type { EventEmitter } from 'node:events';
import type { Sleeper } from '../descriptors/fd-state.js';

interface Subscription {
  readonly sleepers: Set<Sleeper>;
  readonly listener: () => void;
}

// One listener serves every call, or Node would warn of a leak at the eleventh.
const subscriptions = new WeakMap<object, Subscription>();

/** Wakes `sleeper` when a signal aborts or an emitter closes, until the result is called. */
export function subscribe(source: AbortSignal | EventEmitter, sleeper: Sleeper): () => void {
  let subscription = subscriptions.get(source);
  if (subscription === undefined) {
    const sleepers = new Set<Sleeper>();
    const listener = (): void => {
      for (const each of [...sleepers]) each.wake();
    };
    subscriptions.set(source, (subscription = { sleepers, listener }));
    if (source instanceof AbortSignal) source.addEventListener('abort', listener);
    else source.on('close', listener);
  }
  const { sleepers, listener } = subscription;
  sleepers.add(sleeper);
  return () => {
    if (!sleepers.delete(sleeper) || sleepers.size > 0) return;
    subscriptions.delete(source);
    if (source instanceof AbortSignal) source.removeEventListener('abort', listener);
    else source.off('close', listener);
  };
}

// Node reads a bound dgram.Socket at all times, and discards what nobody listens for.
import type { Socket } from 'node:dgram';
import { EventEmitter, nodeDgram } from '../../base/builtins.js';
import { stateOfDgram } from './sockets.js';

const followed = new WeakSet<Socket>();

// The method is looked for first, so that reading another kind of object does not load node:dgram.
const isDgramSocket = (value: unknown): value is Socket =>
  value instanceof EventEmitter && 'addMembership' in value && value instanceof nodeDgram().Socket;

/** If `value` is a dgram.Socket with no 'message' listener, has Node read it only while it has one. */
export function stopDiscarding(value: unknown): void {
  if (!isDgramSocket(value)) return;
  if (followed.has(value) || value.listenerCount('message') > 0) return;
  followed.add(value);
  stateOfDgram(value)?.handle?.recvStop?.();
  const added = (event: unknown): void => {
    if (event === 'message') stateOfDgram(value)?.handle?.recvStart?.();
  };
  const removed = (event: unknown, listener: unknown): void => {
    if (event === 'message' && value.listenerCount('message') === 0)
      stateOfDgram(value)?.handle?.recvStop?.();
    if (listener !== added) return;
    // After removeAllListeners, nothing would tell of the next listener.
    value.off('removeListener', removed);
    followed.delete(value);
    stateOfDgram(value)?.handle?.recvStart?.();
  };
  value.on('newListener', added).on('removeListener', removed);
}

// Node reads a bound dgram.Socket at all times, and discards what nobody listens for.
import type { Socket } from 'node:dgram';
import { EventEmitter, nodeDgram } from '../../base/builtins.js';
import { symbolOf } from './sockets.js';

interface State {
  readonly handle?: { recvStart?(): unknown; recvStop?(): unknown } | null;
}

const stopped = new WeakSet<Socket>();

function handleOf(socket: Socket): State['handle'] {
  const key = symbolOf(socket, 'state symbol');
  return key && (socket as unknown as Record<symbol, State | undefined>)[key]?.handle;
}

// The method is looked for first, so that reading another kind of object does not load node:dgram.
const isDgramSocket = (value: unknown): value is Socket =>
  value instanceof EventEmitter && 'addMembership' in value && value instanceof nodeDgram().Socket;

/** If `value` is a dgram.Socket with no 'message' listener, stops Node's reading until it gets one. */
export function stopDiscarding(value: unknown): void {
  if (!isDgramSocket(value)) return;
  if (stopped.has(value) || value.listenerCount('message') > 0) return;
  stopped.add(value);
  handleOf(value)?.recvStop?.();
  const resume = (event: unknown): void => {
    if (event !== 'message') return;
    value.off('newListener', resume);
    stopped.delete(value);
    handleOf(value)?.recvStart?.();
  };
  value.on('newListener', resume);
}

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

/** If `value` is a dgram.Socket with no 'message' listener, stops Node's reading until it gets one. */
export function stopDiscarding(value: unknown): void {
  if (!(value instanceof EventEmitter) || !(value instanceof nodeDgram().Socket)) return;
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

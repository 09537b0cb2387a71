// The environment's one edge-triggered epoll set, which libuv watches as a single descriptor.
import { binding } from '../addon/binding.js';

const native = binding('sys/descriptors/epoll-set');

export const { EPOLLIN, EPOLLOUT, EPOLLPRI, EPOLLERR, EPOLLHUP } = native;

/** Sets the events for `fd`; none takes it out. `known` is a hint that it is in the set already. */
export const epollControl = native.watch;

/** Has the event loop call `listener` on each turn for as long as the set has events. */
export const whenEpollIsReady = native.onReady;

const list = new Int32Array(2 * Math.max(native.BATCH, 0));

/** Takes the set's events, which it then reports no more. */
export function takeEpollEvents(each: (fd: number, events: number, count: number) => void): void {
  const count = native.takeReady(list);
  for (let i = 0; i < 2 * count; i += 2) each(list[i] ?? -1, list[i + 1] ?? 0, count);
}

// Waiting for descriptors. The set is edge-triggered, which can never spin: so always try the call
// first, and wait only on EAGAIN, with no other wait in between.
import { throwErrno } from '../call/call.js';
import { Errno, type ErrnoName, errnoText } from '../call/errno.js';
import { EPOLLERR, EPOLLHUP, EPOLLIN, EPOLLOUT, onEpollEvents } from '../descriptors/epoll-set.js';
import { type FdState, findFdState, type Waiter } from '../descriptors/fd-state.js';
import type { Operation, Task } from './operation.js';
import { loopTurned } from './run-queue.js';
import { backOff } from './waits.js';

const BROKEN = EPOLLERR | EPOLLHUP;
const { EAGAIN } = Errno;

/** Which end of a descriptor a call uses. */
export type Direction = 'read' | 'write';

export function eventsOf(direction: Direction): number {
  return direction === 'read' ? EPOLLIN : EPOLLOUT;
}

function awaitedEvents(fdState: FdState): number {
  let events = 0;
  for (const each of fdState.eventWaiters.values()) events |= each;
  return events;
}

onEpollEvents(loopTurned, (fd, events) => {
  const fdState = findFdState(fd);
  if (fdState !== undefined) dispatch(fdState, events);
});

function dispatch(fdState: FdState, events: number): void {
  const woken: Waiter[] = [];
  fdState.eventWaiters.forEach((awaited, waiter) => {
    if (events & (awaited | BROKEN)) woken.push(waiter);
  });
  // An owned descriptor stays in the set between waits, until it wakes us for nothing.
  if (woken.length === 0) fdState.setEpollEvents(awaitedEvents(fdState));
  for (const waiter of woken) waiter.wake();
}

function stopWaking(op: Operation, fdState: FdState): void {
  fdState.eventWaiters.delete(op);
  if (fdState.eventWaiters.size === 0 && fdState.owner === undefined && !fdState.invalidated)
    fdState.setEpollEvents(0);
}

/** Has `events` on `fdState` wake `op` until it ends. False for a file that is always ready. */
export function wakeOnEvents(op: Operation, fdState: FdState, events: number): boolean {
  const already = fdState.eventWaiters.get(op);
  // A borrowed number may have been closed and reused since another call registered it.
  const trusted = fdState.owner !== undefined || already !== undefined;
  if (!trusted || (fdState.epollEvents & events) !== events) {
    const status = fdState.setEpollEvents(awaitedEvents(fdState) | events);
    if (status === -Errno.EPERM) return false;
    if (status < 0)
      throwErrno(errnoText(-status).code as ErrnoName, 'cannot wait for it', fdState.fd);
  }
  fdState.eventWaiters.set(op, events | (already ?? 0));
  if (already === undefined) op.defer(stopWaking.bind(undefined, op, fdState));
  return true;
}

/** Waits until `fdState` may have become ready. */
export function* waitForEvents(op: Operation, fdState: FdState, events: number): Task<void> {
  op.throwIfInterrupted();
  if (wakeOnEvents(op, fdState, events)) yield;
  else yield* backOff(op);
  op.throwIfInterrupted();
}

/** Waits until `fdState` is ready now, for a call that has no form that never blocks. */
export function* waitUntilReady(op: Operation, fdState: FdState, events: number): Task<void> {
  while (fdState.poll(events) === 0) yield* waitForEvents(op, fdState, events);
}

/** Repeats a call that never blocks until it gives something other than EAGAIN. */
export function* retryOnEagain<T>(
  op: Operation,
  fdState: FdState,
  events: number,
  attempt: () => T,
): Task<T> {
  for (;;) {
    const reply = attempt();
    if (reply !== -EAGAIN) return reply;
    yield* waitForEvents(op, fdState, events);
  }
}

/** Waits for earlier calls at this end of `fdState`, and keeps later ones out until `op` ends. */
export function* waitInQueue(op: Operation, fdState: FdState, direction: Direction): Task<void> {
  const queue = fdState.queues[direction];
  queue.push(op);
  op.defer(() => {
    if (queue[0] === op) {
      queue.shift();
      queue.at(0)?.wake();
    } else {
      queue.splice(queue.indexOf(op), 1);
    }
  });
  while (queue[0] !== op) {
    yield;
    op.throwIfInterrupted();
  }
}

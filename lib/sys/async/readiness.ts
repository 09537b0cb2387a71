// Waiting for descriptors. The set is edge-triggered, which can never spin: so always try the call
// first, and wait only on EAGAIN, with no other wait in between.
import { throwErrno } from '../call/call.js';
import { Errno, type ErrnoName, errnoText } from '../call/errno.js';
import { EPOLLERR, EPOLLHUP, EPOLLIN, EPOLLOUT, onEpollEvents } from '../descriptors/epoll-set.js';
import { findSlot, type Sleeper, type Slot } from '../descriptors/fd-state.js';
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

function wanted(slot: Slot): number {
  let events = 0;
  for (const each of slot.watchers.values()) events |= each;
  return events;
}

onEpollEvents(loopTurned, (fd, events) => {
  const slot = findSlot(fd);
  if (slot !== undefined) dispatch(slot, events);
});

function dispatch(slot: Slot, events: number): void {
  const woken: Sleeper[] = [];
  slot.watchers.forEach((awaited, sleeper) => {
    if (events & (awaited | BROKEN)) woken.push(sleeper);
  });
  // An owned descriptor stays in the set between waits, until it wakes us for nothing.
  if (woken.length === 0) slot.register(wanted(slot));
  for (const sleeper of woken) sleeper.wake();
}

function unwatch(op: Operation, slot: Slot): void {
  slot.watchers.delete(op);
  if (slot.watchers.size === 0 && slot.owner === undefined && !slot.retired) slot.register(0);
}

/** Has `events` on `slot` wake `op` until it ends. False for a file that is always ready. */
export function watch(op: Operation, slot: Slot, events: number): boolean {
  const already = slot.watchers.get(op);
  // A borrowed number may have been closed and reused since another call registered it.
  const trusted = slot.owner !== undefined || already !== undefined;
  if (!trusted || (slot.registered & events) !== events) {
    const status = slot.register(wanted(slot) | events);
    if (status === -Errno.EPERM) return false;
    if (status < 0) throwErrno(errnoText(-status).code as ErrnoName, 'cannot wait for it', slot.fd);
  }
  slot.watchers.set(op, events | (already ?? 0));
  if (already === undefined) op.defer(unwatch.bind(undefined, op, slot));
  return true;
}

/** Waits until `slot` may have become ready. */
export function* ready(op: Operation, slot: Slot, events: number): Task<void> {
  op.checkpoint();
  if (watch(op, slot, events)) yield;
  else yield* backOff(op);
  op.checkpoint();
}

/** Waits until `slot` is ready now, for a call that has no form that never blocks. */
export function* untilReady(op: Operation, slot: Slot, events: number): Task<void> {
  while (slot.poll(events) === 0) yield* ready(op, slot, events);
}

/** Repeats a call that never blocks until it gives something other than EAGAIN. */
export function* retry<T>(op: Operation, slot: Slot, events: number, attempt: () => T): Task<T> {
  for (;;) {
    const reply = attempt();
    if (reply !== -EAGAIN) return reply;
    yield* ready(op, slot, events);
  }
}

/** Waits for earlier calls at this end of `slot`, and keeps later ones out until `op` ends. */
export function* takeTurn(op: Operation, slot: Slot, direction: Direction): Task<void> {
  const queue = slot.queues[direction];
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
    op.checkpoint();
  }
}

// Waiting for descriptors. The set is edge-triggered, which can never spin: so try the call first,
// and wait only on EAGAIN, with no other wait in between. `waitsFirst` is the one exception.
import { realTimers } from '../../base/real-timers.js';
import { ok } from '../../base/result.js';
import { errorResult, type SysResult, throwErrno } from '../call/call.js';
import { Errno, type ErrnoName, errnoText } from '../call/errno.js';
import {
  EPOLLERR,
  EPOLLHUP,
  EPOLLIN,
  EPOLLOUT,
  takeEpollEvents,
  whenEpollIsReady,
} from '../descriptors/epoll-set.js';
import { type FdState, findFdState } from '../descriptors/fd-state.js';
import type { Waiter } from '../descriptors/waiters.js';
import type { Operation, Task } from './operation.js';
import { loopTurned } from './run-queue.js';
import { backOff, NO_WAIT } from './waits.js';

const BROKEN = EPOLLERR | EPOLLHUP;
const { EAGAIN } = Errno;

/** Which end of a descriptor a call uses. */
export type Direction = 'read' | 'write';

export function eventsOf(direction: Direction): number {
  return direction === 'read' ? EPOLLIN : EPOLLOUT;
}

function awaitedEvents(fdState: FdState): number {
  let events = 0;
  for (const [, each] of fdState.eventWaiters.entries()) events |= each;
  return events;
}

/** After so many guesses the set is asked, so that a busy descriptor cannot keep others waiting. */
const MOST_GUESSES = 32;

let lastReady: FdState | undefined;
let guesses = 0;

// Where descriptors have been taking turns, the next is tried without asking the set which is ready.
// The set forgets an event whose input has been read, and wakes us again for any other.
function guessed(): boolean {
  const next = lastReady?.followerRepeats === true ? lastReady.follower : undefined;
  const waiter = next?.eventWaiters.only;
  if (waiter === undefined || ++guesses > MOST_GUESSES) return false;
  waiter.wake();
  if (next?.eventWaiters.get(waiter) !== undefined) return false;
  lastReady = next;
  return true;
}

function onReady(fd: number, events: number, count: number): void {
  const fdState = findFdState(fd);
  if (lastReady) {
    lastReady.followerRepeats = count === 1 && lastReady.follower === fdState;
    lastReady.follower = fdState;
  }
  lastReady = count === 1 ? fdState : undefined;
  if (fdState === undefined) return;
  fdState.announcesInput = false;
  dispatch(fdState, events);
}

whenEpollIsReady(() => {
  loopTurned();
  if (guessed()) return;
  guesses = 0;
  takeEpollEvents(onReady);
});

let anyWasReady = false;

function onPolled(fd: number, events: number, count: number): void {
  anyWasReady = true;
  onReady(fd, events, count);
}

/** Wakes the calls whose descriptors are ready now, and says whether any descriptor was. */
export function dispatchReady(): boolean {
  anyWasReady = false;
  takeEpollEvents(onPolled);
  return anyWasReady;
}

function dispatch(fdState: FdState, events: number): void {
  const woken = fdState.eventWaiters.entries().filter(([, awaited]) => events & (awaited | BROKEN));
  // An owned descriptor stays in the set between waits, until it wakes us for nothing.
  if (woken.length === 0) fdState.setEpollEvents(awaitedEvents(fdState));
  for (const [waiter] of woken) waiter.wake();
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
  fdState.eventWaiters.add(op, events | (already ?? 0));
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

/** How often a waiting read asks `FdState#peerIsOpen`. */
export const HANG_UP_POLL_MS = 50;

/** For a descriptor with `peerIsOpen`. It gives false if no input will ever come. */
export function* waitForInput(op: Operation, fdState: FdState): Task<boolean> {
  const timer = realTimers().setInterval(op.wake.bind(op), HANG_UP_POLL_MS).unref();
  op.defer(realTimers().clearInterval.bind(undefined, timer));
  while (fdState.poll(EPOLLIN) === 0 && !fdState.isAtHangUp())
    yield* waitForEvents(op, fdState, EPOLLIN);
  realTimers().clearInterval(timer);
  return !fdState.isAtHangUp();
}

const USUALLY_EMPTY = 8;

/** Whether a read may wait before it tries, as it would most likely have to afterwards. */
export function waitsFirst(fdState: FdState, events: number): boolean {
  return events === EPOLLIN && fdState.announcesInput && fdState.emptyReads >= USUALLY_EMPTY;
}

/** Tells `waitsFirst` what came of an attempt. */
export function noteAttempt(
  fdState: FdState,
  events: number,
  reply: unknown,
  waited: boolean,
): void {
  if (events !== EPOLLIN || fdState.owner === undefined) return;
  if (reply === -EAGAIN) {
    fdState.emptyReads = Math.min(fdState.emptyReads + 1, USUALLY_EMPTY);
    fdState.announcesInput = true;
  } else if (!waited || (typeof reply === 'number' && reply <= 0)) {
    fdState.emptyReads = 0;
  }
}

/** Repeats a call that never blocks until it gives something other than EAGAIN. */
export function* retryOnEagain<T>(
  op: Operation,
  fdState: FdState,
  events: number,
  attempt: () => T,
): Task<T> {
  for (let waits = waitsFirst(fdState, events); ; waits = true) {
    if (waits) yield* waitForEvents(op, fdState, events);
    const reply = attempt();
    noteAttempt(fdState, events, reply, waits);
    if (reply !== -EAGAIN) return reply;
  }
}

/**
 * The whole Task of a call that reads a socket once, behind earlier reads. `attempt` never blocks, and
 * gives a negative errno if it fails.
 */
export function* receiveOnce<T>(
  op: Operation,
  fdState: FdState,
  syscall: string,
  attempt: () => T | number,
): Task<SysResult<T>> {
  const turn = waitInQueue(op, fdState, 'read');
  if (turn !== NO_WAIT) yield* turn;
  // As retryOnEagain, written out because each generator on the way slows a busy socket.
  for (let waits = waitsFirst(fdState, EPOLLIN); ; waits = true) {
    if (waits) {
      if (wakeOnEvents(op, fdState, EPOLLIN)) yield;
      else yield* backOff(op);
      op.throwIfInterrupted();
    }
    const reply = attempt();
    noteAttempt(fdState, EPOLLIN, reply, waits);
    if (typeof reply !== 'number') return ok(reply);
    if (reply >= 0) return ok((op.transferred = reply) as T);
    if (reply !== -EAGAIN) return errorResult(reply, syscall, fdState.fd);
  }
}

/** Waits for earlier calls at this end of `fdState`, and keeps later ones out until `op` ends. */
export function waitInQueue(op: Operation, fdState: FdState, direction: Direction): Task<void> {
  const queue = direction === 'read' ? fdState.queues.read : fdState.queues.write;
  queue.push(op);
  op.defer(() => {
    if (queue[0] === op) {
      queue.shift();
      queue.at(0)?.wake();
    } else {
      queue.splice(queue.indexOf(op), 1);
    }
  });
  return queue.length === 1 ? NO_WAIT : waitToBeFirst(op, queue);
}

function* waitToBeFirst(op: Operation, queue: readonly Waiter[]): Task<void> {
  while (queue[0] !== op) {
    yield;
    op.throwIfInterrupted();
  }
}

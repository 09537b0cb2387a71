import { binding } from '../../sys/addon/binding.js';
import { withNumbers } from '../../sys/addon/registers.js';
import { runOnThread } from '../../sys/async/jobs.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import {
  call,
  caughtResult,
  errorResult,
  NO,
  type SysResult,
  voidResult,
  YES,
} from '../../sys/call/call.js';
import { enumeration } from '../../sys/call/constants.js';
import { Errno } from '../../sys/call/errno.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import type { FdState } from '../../sys/descriptors/fd-state.js';

const native = binding('unix/fs/flock');
const rawFlock = withNumbers(native.flock);

/** What to do with a whole-file lock. */
export type FlockCommand = 'shared' | 'exclusive' | 'unlock';

const flockCommands = enumeration<FlockCommand>({
  shared: native.LOCK_SH,
  exclusive: native.LOCK_EX,
  unlock: native.LOCK_UN,
});

/**
 * Takes or releases a whole-file lock without waiting; `false` means that someone else holds it.
 * The lock belongs to the open file, so duplicates and children share it. An upgrade that gives `false`
 * has dropped the shared lock. See flock(2).
 */
export function flock(fd: Fd, command: FlockCommand): SysResult<boolean> {
  try {
    const number = borrow(fd);
    const status = rawFlock(number, flockCommands.encode(command, 'command') | native.LOCK_NB);
    if (status === 0) return YES;
    return status === -Errno.EAGAIN ? NO : errorResult(status, 'flock', number);
  } catch (thrown) {
    return caughtResult('Unix.flock', thrown);
  }
}

/**
 * Takes or releases a whole-file lock, blocking until it can. Changing a lock's kind drops the old
 * lock first. See flock(2).
 */
export function flockBlocking(fd: Fd, command: FlockCommand): SysResult<void> {
  return call('Unix.flockBlocking', () => {
    const number = borrow(fd);
    return voidResult(rawFlock(number, flockCommands.encode(command, 'command')), 'flock', number);
  });
}

// The kernel gives a free lock to whoever asks first. Asking from here beats the waiters that it has
// only just woken, and a busy process would starve them. So after contention we ask from a thread too.
const politeTurns = new WeakMap<FdState, number>();
const TURNS_AFTER_CONTENTION = 16;

function* awaitFlock(op: Operation, fdState: FdState, operation: number): Task<SysResult<void>> {
  const { fd } = fdState;
  const turns = operation === native.LOCK_UN ? 0 : (politeTurns.get(fdState) ?? 0);
  if (turns > 0) politeTurns.set(fdState, turns - 1);
  let status =
    turns > 0 || fdState.mayBeRemote() ? -Errno.EAGAIN : rawFlock(fd, operation | native.LOCK_NB);
  if (status === -Errno.EAGAIN) status = yield* runOnThread(op, native.flockJob(fd, operation));
  if (status > 0) politeTurns.set(fdState, TURNS_AFTER_CONTENTION);
  return voidResult(status, 'flock', fd);
}

/**
 * {@link flockBlocking} without blocking the event loop. Each wait has a small thread of its own, so
 * any number of them leave `node:fs` free. After ECANCELED the lock is not held, nor is
 * a shared one that it was waiting to upgrade.
 */
export function flockBlockingAsync(
  fd: Fd,
  command: FlockCommand,
  options?: AsyncOptions,
): AsyncResult<void> {
  return callAsync('Unix.flockBlockingAsync', (op) => {
    op.options(options);
    return awaitFlock(op, op.borrow(fd), flockCommands.encode(command, 'command'));
  });
}

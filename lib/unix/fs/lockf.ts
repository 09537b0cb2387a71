import * as arg from '../../base/arguments.js';
import { runOnPool } from '../../sys/async/jobs.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import {
  call,
  DONE,
  errorResult,
  orThrow,
  type SysResult,
  valueResult,
  voidResult,
} from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import type { FdState } from '../../sys/descriptors/fd-state.js';
import { lseek } from '../io/offsets.js';
import {
  awaitRecordLock,
  type LockRequest,
  recordLocks as native,
} from './internal/record-lock.js';

/**
 * F_LOCK and F_RLOCK wait for a write or a read lock, and F_TLOCK and F_TRLOCK give EAGAIN instead.
 * F_TEST gives EACCES if another process has any lock there, and F_ULOCK unlocks.
 */
export type LockCommand = 'F_LOCK' | 'F_TLOCK' | 'F_RLOCK' | 'F_TRLOCK' | 'F_ULOCK' | 'F_TEST';

const { F_RDLCK, F_WRLCK, F_UNLCK } = native;
const TYPES = {
  F_LOCK: F_WRLCK,
  F_TLOCK: F_WRLCK,
  F_RLOCK: F_RDLCK,
  F_TRLOCK: F_RDLCK,
  F_ULOCK: F_UNLCK,
  F_TEST: F_WRLCK,
};
const COMMANDS = Object.keys(TYPES) as LockCommand[];

const waits = (command: LockCommand): boolean => command === 'F_LOCK' || command === 'F_RLOCK';

function lock(fd: number, command: LockCommand, len: number): SysResult<void> {
  const request: LockRequest = [TYPES[command], native.SEEK_CUR, 0, len];
  if (command !== 'F_TEST') {
    return voidResult(
      native.set(fd, waits(command) ? native.F_SETLKW : native.F_SETLK, request),
      'lockf',
      fd,
    );
  }
  return testResult(fd, native.test(fd, native.F_GETLK, request));
}

function testResult(fd: number, reply: ReturnType<typeof native.test>): SysResult<void> {
  const [type, , , pid] = orThrow(valueResult(reply, 'lockf', fd));
  if (type === F_UNLCK) return DONE;
  return errorResult(-Errno.EACCES, 'lockf', {
    fd,
    detail: pid > 0 ? `process ${pid} has a lock there` : 'it is locked',
  });
}

/**
 * Locks `len` bytes from the file's offset: those before it if `len` is negative, and all that will
 * ever follow if 0. The process loses the lock when it closes *any* descriptor of the file, as
 * `readFileSync` does; `Linux.ofdLock` has no such trap. See fcntl(2).
 */
export function lockf(fd: Fd, command: LockCommand, len: number): SysResult<void> {
  return call('Unix.lockf', () =>
    lock(borrow(fd), arg.oneOf(command, 'command', COMMANDS), arg.signedSize(len, 'len')),
  );
}

function* awaitLock(
  op: Operation,
  fdState: FdState,
  command: LockCommand,
  len: number,
): Task<SysResult<void>> {
  const { fd } = fdState;
  if (!waits(command) && !fdState.mayBeRemote()) return lock(fd, command, len);
  // The offset may move before the thread begins.
  const request: LockRequest = [
    TYPES[command],
    native.SEEK_SET,
    lseek(fd, 0, 'SEEK_CUR').unwrapOr(0),
    len,
  ];
  if (command === 'F_TEST')
    return testResult(fd, yield* runOnPool(op, native.testJob(fd, native.F_GETLK, request)));
  const status = yield* waits(command)
    ? awaitRecordLock(op, fdState, 'F_', request)
    : runOnPool(op, native.setJob(fd, native.F_SETLK, request));
  return voidResult(status, 'lockf', fd);
}

/** {@link lockf} without blocking the event loop or libuv's pool. After ECANCELED no lock is taken. */
export function lockfAsync(
  fd: Fd,
  command: LockCommand,
  len: number,
  options?: AsyncOptions,
): AsyncResult<void> {
  return callAsync('Unix.lockfAsync', (op) => {
    op.options(options);
    return awaitLock(
      op,
      op.borrow(fd),
      arg.oneOf(command, 'command', COMMANDS),
      arg.signedSize(len, 'len'),
    );
  });
}

import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { throwInvalid } from '../../base/throw.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { RANGE_KEYS } from '../../sys/call/bytes.js';
import { call, errorResult, NO, type SysResult, YES } from '../../sys/call/call.js';
import { enumeration } from '../../sys/call/constants.js';
import { Errno } from '../../sys/call/errno.js';
import { isGVisor } from '../../sys/call/gvisor.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import type { FdState } from '../../sys/descriptors/fd-state.js';
import type { FlockCommand } from '../../unix/fs/flock.js';
import {
  awaitRecordLock,
  isHeld,
  type LockRequest,
  recordLocks as native,
} from '../../unix/fs/internal/record-lock.js';

/** The bytes that a lock covers. They need not exist. */
export interface LockRange {
  /** The offset of the first byte; 0 by default. */
  pos?: number | undefined;
  /** How many bytes; by default, all that will ever follow. */
  len?: number | undefined;
}

/** A lock that someone else has. */
export interface HeldLock extends LockRange {
  /** Whether it is a read lock or a write lock. */
  kind: 'shared' | 'exclusive';
  /** The offset of its first byte. */
  pos: number;
  /** How many bytes, or `undefined` for all that will ever follow. */
  len?: number | undefined;
  /** The holder. It is known only for a `lockf` lock, since the others belong to no one process. */
  pid: number | undefined;
}

const types = enumeration<FlockCommand>({
  shared: native.F_RDLCK,
  exclusive: native.F_WRLCK,
  unlock: native.F_UNLCK,
});

function requestOf(command: FlockCommand, { pos = 0, len }: LockRange): LockRequest {
  if (len === 0) throwInvalid('len is 0: leave it out to lock to the end of the file');
  return [
    types.encode(command, 'command'),
    native.SEEK_SET,
    arg.size(pos, 'pos'),
    len === undefined ? 0 : arg.size(len, 'len'),
  ];
}

function failure(status: number, fd: number): SysResult<never> {
  const isMissing = status === -Errno.EINVAL && isGVisor();
  const detail = isMissing
    ? 'this gVisor has no open file description locks: use flock'
    : undefined;
  return errorResult(status, 'fcntl', { fd, detail });
}

function resultOf(status: number, fd: number): SysResult<boolean> {
  if (status === 0) return YES;
  return isHeld(status) ? NO : failure(status, fd);
}

/**
 * Takes or releases a lock on a range of bytes; `false` means that someone else holds it, unless you
 * pass `wait` to block. The lock belongs to the open file, so it survives the closing of other
 * descriptors, and two opens in one process exclude each other. See fcntl(2).
 */
export function ofdLock(
  fd: Fd,
  command: FlockCommand,
  options?: LockRange & {
    /** Whether to block until the lock is free, in place of giving `false`. False by default. */
    wait?: boolean | undefined;
  },
): SysResult<boolean> {
  return call('Linux.ofdLock', () => {
    const { pos, len, wait = false } = arg.options(options, [...RANGE_KEYS, 'wait']);
    const how = arg.boolean(wait, 'wait') ? native.F_OFD_SETLKW : native.F_OFD_SETLK;
    const number = borrow(fd);
    return resultOf(native.set(number, how, requestOf(command, { pos, len })), number);
  });
}

function* awaitLock(
  op: Operation,
  request: LockRequest,
  fdState: FdState,
): Task<SysResult<boolean>> {
  return resultOf(yield* awaitRecordLock(op, fdState, 'F_OFD_', request), fdState.fd);
}

/** Waits for an {@link ofdLock} without blocking the event loop or libuv's pool, and gives `true`. */
export function ofdLockAsync(
  fd: Fd,
  command: FlockCommand,
  options?: LockRange & AsyncOptions,
): AsyncResult<boolean> {
  return callAsync('Linux.ofdLockAsync', (op) =>
    awaitLock(op, requestOf(command, op.options(options, RANGE_KEYS)), op.borrow(fd)),
  );
}

/** A lock that would keep {@link ofdLock} out now, if there is one. It takes nothing. */
export function ofdTest(
  fd: Fd,
  kind: 'shared' | 'exclusive',
  options?: LockRange,
): SysResult<HeldLock | undefined> {
  return call('Linux.ofdTest', () => {
    const request = requestOf(
      arg.oneOf(kind, 'kind', ['shared', 'exclusive']),
      arg.options(options, RANGE_KEYS),
    );
    const number = borrow(fd);
    const reply = native.test(number, native.F_OFD_GETLK, request);
    if (typeof reply === 'number') return failure(reply, number);
    const [type, pos, len, pid] = reply;
    if (type === native.F_UNLCK) return ok(undefined);
    return ok({
      kind: type === native.F_RDLCK ? 'shared' : 'exclusive',
      pos,
      len: len || undefined,
      pid: pid > 0 ? pid : undefined,
    });
  });
}

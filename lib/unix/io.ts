import * as arg from '../base/arguments.js';
import { ok } from '../base/result.js';
import { area } from '../sys/addon.js';
import { type BufferRange, byteLength, chunk, type Data, dataSlice, slice } from '../sys/bytes.js';
import { call, checkNumber, fail, type SysResult } from '../sys/call.js';
import { borrowRaw, type Fd } from '../sys/fd.js';
import type { Job } from '../sys/jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../sys/operation.js';
import type { Operation, Task } from '../sys/operation.js';
import { nextTurn } from '../sys/pauses.js';
import { takeTurn } from '../sys/readiness.js';
import { BYTES_PER_TURN } from '../sys/scheduler.js';
import type { Slot } from '../sys/slots.js';
import { takeWriteTurn, transfer } from '../sys/transfer.js';

const native = area<{
  read(fd: number, buffer: ArrayBufferView, restart: boolean): number;
  readJob(fd: number, buffer: ArrayBufferView, restart: boolean): Job;
  readNow(fd: number, buffer: ArrayBufferView, isSocket: boolean): number;
  write(fd: number, buffer: ArrayBufferView, restart: boolean): number;
  writeJob(fd: number, buffer: ArrayBufferView, restart: boolean): Job;
  writeNow(fd: number, buffer: ArrayBufferView, isSocket: boolean): number;
}>('unix/io');

/** Options for a blocking call that a signal can interrupt. */
export interface RestartOptions {
  /** False gives EINTR when a signal interrupts the call; by default it is made again. */
  restart?: boolean | undefined;
}

const RANGE_KEYS = ['pos', 'len'] as const;
const SYNC_KEYS = [...RANGE_KEYS, 'restart'] as const;

export function readOnce(fd: Fd, target: ArrayBufferView, restart: boolean): SysResult<number> {
  const number = borrowRaw(fd);
  return checkNumber(native.read(number, target, restart), 'read', number);
}

/** Reads some bytes and gives how many: 0 at the end of the file. See read(2). */
export function read(
  fd: Fd,
  buffer: ArrayBufferView,
  options?: BufferRange & RestartOptions,
): SysResult<number> {
  return call('Unix.read', () => {
    const { pos, len, restart = true } = arg.options(options, SYNC_KEYS);
    return readOnce(fd, slice(buffer, 'buffer', pos, len), arg.boolean(restart, 'restart'));
  });
}

export function* readSome(
  op: Operation,
  slot: Slot,
  target: ArrayBufferView,
): Task<SysResult<number>> {
  const { fd } = slot;
  const total = byteLength(target);
  yield* takeTurn(op, slot, 'read');
  let done = 0;
  let status;
  // A disk fills the buffer as read(2) would, but in pieces, since each is copied on the loop.
  do {
    const part = (): ArrayBufferView => chunk(target, total, done, BYTES_PER_TURN);
    status = yield* transfer(op, slot, 'read', {
      now: (isSocket) => native.readNow(fd, isSocket ? chunk(target, total, 0) : part(), isSocket),
      job: () => native.readJob(fd, part(), true),
    });
    if (status < 0 && done === 0) return fail(status, 'read', fd);
    op.transferred = done += Math.max(status, 0);
  } while (status === BYTES_PER_TURN && done < total && slot.medium() === 'disk');
  return ok(done);
}

/**
 * {@link read} without blocking the event loop, and without changing O_NONBLOCK. Reads of one
 * descriptor are served in the order that they were made.
 */
export function readAsync(
  fd: Fd,
  buffer: ArrayBufferView,
  options?: BufferRange & AsyncOptions,
): AsyncResult<number> {
  return callAsync('Unix.readAsync', (op) => {
    const { pos, len } = op.options(options, RANGE_KEYS);
    const target = slice(buffer, 'buffer', pos, len);
    return readSome(op, op.borrow(fd), target);
  });
}

export function writeWhole(fd: Fd, source: ArrayBufferView, restart: boolean): SysResult<number> {
  const total = byteLength(source);
  const number = borrowRaw(fd);
  let transferred = 0;
  do {
    const status = native.write(number, chunk(source, total, transferred), restart);
    if (status < 0) return fail(status, 'write', { fd: number, transferred });
    if (status === 0) break;
    transferred += status;
  } while (transferred < total);
  return ok(transferred);
}

/**
 * Writes all of `data` and gives its length in bytes. An error's `transferred` says how much had
 * gone, as when a non-blocking descriptor fills up. See write(2).
 */
export function write(
  fd: Fd,
  data: Data,
  options?: BufferRange & RestartOptions,
): SysResult<number> {
  return call('Unix.write', () => {
    const { pos, len, restart = true } = arg.options(options, SYNC_KEYS);
    return writeWhole(fd, dataSlice(data, 'data', pos, len), arg.boolean(restart, 'restart'));
  });
}

export function* writeAll(
  op: Operation,
  slot: Slot,
  lender: Fd,
  source: ArrayBufferView,
): Task<SysResult<number>> {
  const { fd } = slot;
  const total = byteLength(source);
  let transferred = 0;
  let yieldAt = BYTES_PER_TURN;
  const rest = (limit: number): ArrayBufferView => chunk(source, total, transferred, limit);
  yield* takeWriteTurn(op, slot, lender);
  do {
    if (transferred >= yieldAt) {
      yield* nextTurn(op);
      yieldAt = transferred + BYTES_PER_TURN;
    }
    const status = yield* transfer(op, slot, 'write', {
      // A datagram must go whole, and a socket's own buffer bounds the work.
      now: (isSocket) => native.writeNow(fd, rest(isSocket ? Infinity : BYTES_PER_TURN), isSocket),
      job: () => native.writeJob(fd, rest(BYTES_PER_TURN), true),
    });
    if (status < 0) return fail(status, 'write', { fd, transferred });
    if (status === 0) break;
    op.transferred = transferred += status;
  } while (transferred < total);
  return ok(transferred);
}

/**
 * {@link write} without blocking the event loop, and without changing O_NONBLOCK. Writes to one
 * descriptor go out whole and in order, after whatever a `net.Socket` has queued.
 */
export function writeAsync(
  fd: Fd,
  data: Data,
  options?: BufferRange & AsyncOptions,
): AsyncResult<number> {
  return callAsync('Unix.writeAsync', (op) => {
    const { pos, len } = op.options(options, RANGE_KEYS);
    const source = dataSlice(data, 'data', pos, len);
    op.transferred = 0;
    return writeAll(op, op.borrow(fd), fd, source);
  });
}

// Reading and writing at a place in a file.
import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { SPIN_KEYS, type SpinOptions, spinTime } from '../../sys/async/spin.js';
import { Cursor } from '../../sys/call/buffer-list.js';
import { type BufferRange, type Data, dataSlice, RANGE_KEYS, slice } from '../../sys/call/bytes.js';
import { call, errorResult, numberResult, type SysResult } from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { borrow, borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import type { FdState } from '../../sys/descriptors/fd-state.js';
import { readDisk, writeDisk } from './internal/disk.js';

const native = binding('unix/io/offsets');

const READ_KEYS = [...RANGE_KEYS, ...SPIN_KEYS] as const;

const SEEK_COMMANDS = ['SEEK_SET', 'SEEK_CUR', 'SEEK_END', 'SEEK_DATA', 'SEEK_HOLE'] as const;

/** Where {@link lseek} counts from, or what it looks for. */
export type SeekCommand = (typeof SEEK_COMMANDS)[number];

const seekCommands = enumeration(pick(native, SEEK_COMMANDS));

/** Moves the open file's offset, and gives the new one. See lseek(2). */
export function lseek(fd: Fd, offset: number, whence: SeekCommand): SysResult<number> {
  return call('Unix.lseek', () => {
    const number = borrow(fd);
    return numberResult(
      native.lseek(number, arg.signedSize(offset, 'offset'), seekCommands.encode(whence, 'whence')),
      'lseek',
      number,
    );
  });
}

/** Reads at `offset`, which leaves the file's own offset alone. See pread(2). */
export function pread(
  fd: Fd,
  buffer: ArrayBufferView,
  offset: number,
  options?: BufferRange,
): SysResult<number> {
  return call('Unix.pread', () => {
    const { pos, len } = arg.options(options, RANGE_KEYS);
    const target = slice(buffer, 'buffer', pos, len);
    const number = borrowForIo(fd);
    return numberResult(native.pread(number, target, arg.size(offset, 'offset')), 'pread', number);
  });
}

/** Writes at `offset`, or at the end with O_APPEND, and gives how much went. See pwrite(2). */
export function pwrite(
  fd: Fd,
  data: Data,
  offset: number,
  options?: BufferRange,
): SysResult<number> {
  return call('Unix.pwrite', () => {
    const { pos, len } = arg.options(options, RANGE_KEYS);
    const source = dataSlice(data, 'data', pos, len);
    const number = borrowForIo(fd);
    return numberResult(
      native.pwrite(number, source, arg.size(offset, 'offset')),
      'pwrite',
      number,
    );
  });
}

function* readAt(
  op: Operation,
  fdState: FdState,
  cursor: Cursor,
  offset: number,
): Task<SysResult<number>> {
  const status = yield* readDisk(op, fdState, cursor, offset);
  return status < 0
    ? errorResult(status, 'pread', { fd: fdState.fd, transferred: cursor.passed })
    : ok(cursor.passed);
}

/** {@link pread} at once for what is cached, and otherwise on libuv's pool. Any number can be in flight for one descriptor. */
export function preadAsync(
  fd: Fd,
  buffer: ArrayBufferView,
  offset: number,
  options?: BufferRange & SpinOptions,
): AsyncResult<number> {
  return callAsync('Unix.preadAsync', (op) => {
    const { pos, len, spin } = op.options(options, READ_KEYS);
    op.spin = spinTime(spin);
    const cursor = new Cursor([op.pinView(slice(buffer, 'buffer', pos, len))]);
    op.transferred = 0;
    return readAt(op, op.borrow(fd), cursor, arg.size(offset, 'offset'));
  });
}

/** {@link pwrite} of all of `data`, on libuv's pool. */
export function pwriteAsync(
  fd: Fd,
  data: Data,
  offset: number,
  options?: BufferRange & AsyncOptions,
): AsyncResult<number> {
  return callAsync('Unix.pwriteAsync', (op) => {
    const { pos, len } = op.options(options, RANGE_KEYS);
    const cursor = new Cursor([op.pinView(dataSlice(data, 'data', pos, len))]);
    op.transferred = 0;
    return writeDisk(op, op.borrow(fd).fd, 'pwrite', cursor, arg.size(offset, 'offset'));
  });
}

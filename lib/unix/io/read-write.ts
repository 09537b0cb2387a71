import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import { withView } from '../../sys/addon/registers.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { SPIN_KEYS, type SpinOptions, spinTime } from '../../sys/async/spin.js';
import { receiveOnce, waitInQueue } from '../../sys/async/readiness.js';
import { BYTES_PER_TURN } from '../../sys/async/run-queue.js';
import {
  isIdleSocket,
  sendAll,
  transfer,
  type Transfer,
  waitInWriteQueue,
} from '../../sys/async/transfer.js';
import { Cursor } from '../../sys/call/buffer-list.js';
import {
  type BufferRange,
  byteLength,
  chunk,
  type Data,
  dataSlice,
  RANGE_KEYS,
  slice,
  view,
} from '../../sys/call/bytes.js';
import {
  call,
  caughtResult,
  errorResult,
  numberResult,
  type SysResult,
} from '../../sys/call/call.js';
import { borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import type { FdState } from '../../sys/descriptors/fd-state.js';
import { isDisk, readHere, writeHere } from './internal/disk.js';
import { blockUnlessHungUp } from './internal/hang-up.js';
import { heldReaderOf, readerOf, takeBuffered } from './internal/node-socket.js';

const native = binding('unix/io/read-write');
const rawRead = withView(native.read);
const rawWrite = withView(native.write);
const readNow = withView(native.readNow);
const writeNow = withView(native.writeNow);

/** Options for a blocking call that a signal can interrupt. */
export interface RestartOptions {
  /**
   * Whether the call is made again when a signal interrupts it; true by default. False gives EINTR.
   */
  restart?: boolean | undefined;
}

const READ_KEYS = [...RANGE_KEYS, ...SPIN_KEYS] as const;
const SYNC_KEYS = [...RANGE_KEYS, 'restart'] as const;

export function restartOption(options: RestartOptions | undefined): boolean {
  const { restart = true } = arg.options(options, ['restart']);
  return arg.boolean(restart, 'restart');
}

export function readOnce(fd: Fd, target: ArrayBufferView, restart: boolean): SysResult<number> {
  const number = borrowForIo(fd);
  const reader = readerOf(fd);
  const taken = reader ? takeBuffered(reader, [target]) : 0;
  if (taken > 0) return ok(taken);
  const status = blockUnlessHungUp(number, restart) || rawRead(number, target, restart);
  reader?.noteRead(status, byteLength(target));
  return numberResult(status, 'read', number);
}

/** Reads some bytes and gives how many: 0 at the end of the file. See read(2). */
export function read(
  fd: Fd,
  buffer: ArrayBufferView,
  options?: BufferRange & RestartOptions,
): SysResult<number> {
  try {
    if (options === undefined) return readOnce(fd, view(buffer, 'buffer'), true);
    const { pos, len, restart = true } = arg.options(options, SYNC_KEYS);
    return readOnce(fd, slice(buffer, 'buffer', pos, len), arg.boolean(restart, 'restart'));
  } catch (thrown) {
    return caughtResult('Unix.read', thrown);
  }
}

export function readSome(
  op: Operation,
  fdState: FdState,
  fd: Fd,
  target: ArrayBufferView,
): Task<SysResult<number>> {
  const total = byteLength(target);
  if (total > 0 && isIdleSocket(op, fdState, fd, 'read'))
    return receiveOnce(op, fdState, 'read', () =>
      readNow(fdState.fd, chunk(target, total, 0), true),
    );
  return isDisk(fdState, fd)
    ? readHere(op, fdState, 'read', new Cursor([target]))
    : readStream(op, fdState, fd, target);
}

function* readStream(
  op: Operation,
  fdState: FdState,
  fdObject: Fd,
  target: ArrayBufferView,
): Task<SysResult<number>> {
  const { fd } = fdState;
  const total = byteLength(target);
  const reader = heldReaderOf(op, fdObject);
  yield* waitInQueue(op, fdState, 'read');
  const taken = reader ? takeBuffered(reader, [chunk(target, total, 0)]) : 0;
  if (taken > 0) return ok((op.transferred = taken));
  if (total === 0) fdState.emptyReads = 0; // It has nothing to wait for.
  const status = yield* transfer(op, fdState, 'read', {
    nonblocking: (isSocket) =>
      readNow(fd, chunk(target, total, 0, isSocket ? total : BYTES_PER_TURN), isSocket),
    job: () => native.readJob(fd, chunk(target, total, 0, BYTES_PER_TURN), true),
  });
  reader?.noteRead(status, total);
  return status < 0 ? errorResult(status, 'read', fd) : ok((op.transferred = status));
}

/**
 * {@link read} without blocking the event loop, and without changing O_NONBLOCK. Reads of one
 * descriptor are served in the order that they were made.
 */
export function readAsync(
  fd: Fd,
  buffer: ArrayBufferView,
  options?: BufferRange & SpinOptions,
): AsyncResult<number> {
  return callAsync('Unix.readAsync', (op) => {
    const { pos, len, spin } = op.options(options, READ_KEYS);
    op.spin = spinTime(spin);
    const target = op.pinView(slice(buffer, 'buffer', pos, len));
    return readSome(op, op.borrow(fd), fd, target);
  });
}

export function writeWhole(fd: Fd, source: ArrayBufferView, restart: boolean): SysResult<number> {
  const total = byteLength(source);
  const number = borrowForIo(fd);
  let transferred = 0;
  do {
    const status = rawWrite(number, chunk(source, total, transferred), restart);
    if (status < 0) return errorResult(status, 'write', { fd: number, transferred });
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
  try {
    const { pos, len, restart = true } = arg.options(options, SYNC_KEYS);
    return writeWhole(fd, dataSlice(data, 'data', pos, len), arg.boolean(restart, 'restart'));
  } catch (thrown) {
    return caughtResult('Unix.write', thrown);
  }
}

export function writeForms({ fd }: FdState, source: ArrayBufferView): Transfer {
  const total = byteLength(source);
  return {
    // A datagram must go whole, and a socket's own buffer bounds the work.
    nonblocking: (isSocket, sent) =>
      writeNow(fd, chunk(source, total, sent, isSocket ? Infinity : BYTES_PER_TURN), isSocket),
    job: (sent) => native.writeJob(fd, chunk(source, total, sent, BYTES_PER_TURN), true),
  };
}

export function writeAll(
  op: Operation,
  fdState: FdState,
  fdObject: Fd,
  source: ArrayBufferView,
): ReturnType<typeof sendAll> {
  if (isDisk(fdState, fdObject)) return writeHere(op, fdState, 'write', new Cursor([source]));
  return sendAll(op, fdState, fdObject, 'write', byteLength(source), writeForms(fdState, source));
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
    const source = op.pinView(dataSlice(data, 'data', pos, len));
    return writeAll(op, op.borrow(fd), fd, source);
  });
}

function writeOnce(fd: Fd, source: ArrayBufferView, restart: boolean): SysResult<number> {
  const number = borrowForIo(fd);
  return numberResult(rawWrite(number, source, restart), 'write', number);
}

/** One write, which may be short. After an error, nothing has been written. See write(2). */
export function singleWrite(
  fd: Fd,
  data: Data,
  options?: BufferRange & RestartOptions,
): SysResult<number> {
  return call('Unix.singleWrite', () => {
    const { pos, len, restart = true } = arg.options(options, SYNC_KEYS);
    return writeOnce(fd, dataSlice(data, 'data', pos, len), arg.boolean(restart, 'restart'));
  });
}

function* writeSome(
  op: Operation,
  source: ArrayBufferView,
  fdState: FdState,
  fdObject: Fd,
): Task<SysResult<number>> {
  yield* waitInWriteQueue(op, fdState, fdObject);
  return numberResult(
    yield* transfer(op, fdState, 'write', writeForms(fdState, source)),
    'write',
    fdState.fd,
  );
}

/** {@link singleWrite} without blocking the event loop. It waits until it can write something. */
export function singleWriteAsync(
  fd: Fd,
  data: Data,
  options?: BufferRange & AsyncOptions,
): AsyncResult<number> {
  return callAsync('Unix.singleWriteAsync', (op) => {
    const { pos, len } = op.options(options, RANGE_KEYS);
    return writeSome(op, op.pinView(dataSlice(data, 'data', pos, len)), op.borrow(fd), fd);
  });
}

/** {@link read}, for a descriptor that you know will not block. */
export function readAssumeFdIsNonblocking(
  fd: Fd,
  buffer: ArrayBufferView,
  options?: BufferRange,
): SysResult<number> {
  return call('Unix.readAssumeFdIsNonblocking', () => {
    const { pos, len } = arg.options(options, RANGE_KEYS);
    return readOnce(fd, slice(buffer, 'buffer', pos, len), true);
  });
}

/** {@link singleWrite}, for a descriptor that you know will not block. */
export function writeAssumeFdIsNonblocking(
  fd: Fd,
  data: Data,
  options?: BufferRange,
): SysResult<number> {
  return call('Unix.writeAssumeFdIsNonblocking', () => {
    const { pos, len } = arg.options(options, RANGE_KEYS);
    return writeOnce(fd, dataSlice(data, 'data', pos, len), true);
  });
}

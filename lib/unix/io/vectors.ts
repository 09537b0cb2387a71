import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { callPlain } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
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
import { isIdleSocket, sendAll, transfer } from '../../sys/async/transfer.js';
import { Cursor, dataList, IOV_MAX, scatter, totalLength } from '../../sys/call/buffer-list.js';
import {
  type BufferRange,
  bytesOf,
  type Data,
  dataSlice,
  RANGE_KEYS,
  view,
} from '../../sys/call/bytes.js';
import { call, errorResult, numberResult, type SysResult } from '../../sys/call/call.js';
import { borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import { type FdState, fdStateOf } from '../../sys/descriptors/fd-state.js';
import { isDisk, readHere, writeHere } from './internal/disk.js';
import { blockUnlessHungUp } from './internal/hang-up.js';
import { heldReaderOf, readerOf, takeBuffered } from './internal/node-socket.js';
import { restartOption, type RestartOptions } from './read-write.js';

type Views = ArrayBufferView[];

const native = binding('unix/io/vectors');
const jobs = binding('unix/io/read-write');

// Like the kernel, this reports a failure only if nothing has moved: the next call meets it again.
function inBatches(
  syscall: 'readv' | 'writev',
  fd: Fd,
  views: Views,
  restart: boolean,
): SysResult<number> {
  const number = borrowForIo(fd);
  const reader = syscall === 'readv' ? readerOf(fd) : undefined;
  const taken = takeBuffered(reader, views);
  if (taken > 0) return ok(taken);
  const failure = syscall === 'readv' ? blockUnlessHungUp(number, restart) : 0;
  if (failure < 0) return errorResult(failure, syscall, number);
  if (views.length <= IOV_MAX && reader === undefined)
    return numberResult(native[syscall](number, views, restart), syscall, number);
  const cursor = new Cursor(views);
  for (;;) {
    const batch = cursor.ahead();
    const status = native[syscall](number, batch, restart);
    reader?.noteRead(status, batch.length);
    if (status < 0)
      return cursor.passed > 0 ? ok(cursor.passed) : errorResult(status, syscall, number);
    cursor.advance(status);
    if (cursor.atEnd || status < totalLength(batch)) return ok(cursor.passed);
    // Another read could wait for bytes that never come.
    if (syscall === 'readv' && fdStateOf(number).kind() !== 'disk') return ok(cursor.passed);
  }
}

/**
 * Writes any number of buffers in order, and gives exactly how many bytes went, which may be fewer
 * than all. More than `IOVec.maxIovecs` take several calls, so are not atomic. See writev(2).
 */
export function writev(
  fd: Fd,
  buffers: readonly Data[],
  options?: RestartOptions,
): SysResult<number> {
  return call('Unix.writev', () =>
    inBatches('writev', fd, dataList(buffers), restartOption(options)),
  );
}

/** {@link writev}, for a descriptor that you know will not block. */
export function writevAssumeFdIsNonblocking(fd: Fd, buffers: readonly Data[]): SysResult<number> {
  return call('Unix.writevAssumeFdIsNonblocking', () =>
    inBatches('writev', fd, dataList(buffers), true),
  );
}

/** Writes all of the buffers without blocking the event loop, in order with other async writes. */
export function writevAsync(
  fd: Fd,
  buffers: readonly Data[],
  options?: AsyncOptions,
): AsyncResult<number> {
  return callAsync('Unix.writevAsync', (op) => {
    op.options(options);
    const views = dataList(buffers).map((each) => op.pinView(each));
    const cursor = new Cursor(views);
    const fdState = op.borrow(fd);
    if (isDisk(fdState, fd)) return writeHere(op, fdState, 'writev', cursor);
    const from = (sent: number, limit: number): Views => {
      cursor.advance(sent - cursor.passed);
      return cursor.ahead(limit);
    };
    return sendAll(op, fdState, fd, 'writev', cursor.total, {
      nonblocking: (isSocket, sent) =>
        native.writevNow(fdState.fd, from(sent, isSocket ? Infinity : BYTES_PER_TURN), isSocket),
      job: (sent) =>
        jobs.writeJob(fdState.fd, Buffer.concat(from(sent, BYTES_PER_TURN).map(bytesOf)), true),
    });
  });
}

/** Reads into the buffers in order, and gives how many bytes: 0 at the end. See readv(2). */
export function readv(
  fd: Fd,
  buffers: readonly ArrayBufferView[],
  options?: RestartOptions,
): SysResult<number> {
  return call('Unix.readv', () =>
    inBatches('readv', fd, arg.list(buffers, 'buffers', view), restartOption(options)),
  );
}

function* readSome(
  op: Operation,
  fdState: FdState,
  fd: Fd,
  cursor: Cursor,
): Task<SysResult<number>> {
  const reader = heldReaderOf(op, fd);
  yield* waitInQueue(op, fdState, 'read');
  const taken = reader ? takeBuffered(reader, cursor.ahead()) : 0;
  if (taken > 0) return ok((op.transferred = taken));
  if (cursor.atEnd) fdState.emptyReads = 0; // It has nothing to wait for.
  let staged: Buffer | undefined;
  const status = yield* transfer(op, fdState, 'read', {
    nonblocking(isSocket) {
      staged = undefined;
      return native.readvNow(fdState.fd, cursor.ahead(), isSocket);
    },
    job: () =>
      jobs.readJob(
        fdState.fd,
        (staged = Buffer.allocUnsafe(totalLength(cursor.ahead(BYTES_PER_TURN)))),
        true,
      ),
  });
  reader?.noteRead(status, cursor.total);
  if (status < 0) return errorResult(status, 'readv', fdState.fd);
  if (staged) scatter(staged.subarray(0, status), cursor.ahead(status));
  return ok((op.transferred = status));
}

/** {@link readv} without blocking the event loop, in order with other async reads. */
export function readvAsync(
  fd: Fd,
  buffers: readonly ArrayBufferView[],
  options?: SpinOptions,
): AsyncResult<number> {
  return callAsync('Unix.readvAsync', (op) => {
    op.spin = spinTime(op.options(options, SPIN_KEYS).spin);
    const cursor = new Cursor(arg.list(buffers, 'buffers', view).map((each) => op.pinView(each)));
    const fdState = op.borrow(fd);
    if (!cursor.atEnd && isIdleSocket(op, fdState, fd, 'read'))
      return receiveOnce(op, fdState, 'readv', () =>
        native.readvNow(fdState.fd, cursor.ahead(), true),
      );
    return isDisk(fdState, fd)
      ? readHere(op, fdState, 'readv', cursor)
      : readSome(op, fdState, fd, cursor);
  });
}

/** Works with the lists of buffers that {@link writev} and {@link readv} take. */
export const IOVec = Object.freeze({
  /** One element of a list: part of a buffer, with no copy, or of a string's UTF-8. */
  of(data: Data, options?: BufferRange): Uint8Array {
    return callPlain('Unix.IOVec.of', () => {
      const { pos, len } = arg.options(options, RANGE_KEYS);
      return bytesOf(dataSlice(data, 'data', pos, len));
    });
  },
  /** What is left of a list after its first `bytes`, with no copy. */
  drop(buffers: readonly Data[], bytes: number): Uint8Array[] {
    return callPlain('Unix.IOVec.drop', () => {
      const views = dataList(buffers);
      const cursor = new Cursor(views);
      cursor.advance(arg.integer(bytes, 'bytes', 0, totalLength(views)));
      return cursor.ahead(Infinity, Infinity).map(bytesOf);
    });
  },
  /** How many buffers the kernel takes in one call. */
  maxIovecs: IOV_MAX,
});

// Moving bytes between two descriptors inside the kernel.
import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import type { Job } from '../../sys/addon/types.js';
import { runOnPool, runOnThread } from '../../sys/async/jobs.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { waitInQueue, waitUntilReady } from '../../sys/async/readiness.js';
import { waitInWriteQueue } from '../../sys/async/transfer.js';
import { backOff } from '../../sys/async/waits.js';
import { call, errorResult, numberResult, orThrow, type SysResult } from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import { Errno } from '../../sys/call/errno.js';
import { borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import { EPOLLIN, EPOLLOUT } from '../../sys/descriptors/epoll-set.js';
import { type FdState, fdStateOf } from '../../sys/descriptors/fd-state.js';
import { closer, type FileDescr } from '../../sys/descriptors/file-descr.js';
import type { SocketReader } from '../../sys/node/socket-reader.js';
import { isNodeSocket, refreshIdleTimeout } from '../../sys/node/sockets.js';
import { pipe } from '../../unix/io/descriptors.js';
import { setNonblock } from '../../unix/io/fcntl.js';
import { heldReaderOf, readerOf } from '../../unix/io/internal/node-socket.js';
import { singleWrite } from '../../unix/io/read-write.js';

type Offset = number | undefined;
type Move<R> = (
  src: number,
  srcPos: Offset,
  dst: number,
  dstPos: Offset,
  len: number,
  flags: number,
) => R;

const native = binding('linux/io/splice');

const SPLICE = pick(native, ['SPLICE_F_MOVE', 'SPLICE_F_NONBLOCK', 'SPLICE_F_MORE']);
const spliceFlags = flagSet(SPLICE);

/** A flag of splice(2). */
export type SpliceFlag = 'SPLICE_F_MOVE' | 'SPLICE_F_NONBLOCK' | 'SPLICE_F_MORE';

/** Where in each file to work. Without one, that file's own offset is used and moved. */
export interface Positions {
  /** The byte offset to read from. By default the source's own is used, and moves. */
  srcPos?: number | undefined;
  /** The byte offset to write at. By default the destination's own is used, and moves. */
  dstPos?: number | undefined;
}

/** Options for {@link splice}. */
export interface SpliceOptions extends Positions {
  /** Flags of splice(2), such as SPLICE_F_MORE when more data follows; none by default. */
  flags?: readonly SpliceFlag[] | undefined;
}

const POSITION_KEYS = ['srcPos', 'dstPos'] as const;
const SPLICE_KEYS = [...POSITION_KEYS, 'flags'] as const;

/** Bounds how long an abort has to wait. */
const BYTES_PER_JOB = 64 * 2 ** 20;

interface Plan {
  readonly srcPos: Offset;
  readonly dstPos: Offset;
  readonly len: number;
  readonly flags: number;
}

function planOf(len: number, { srcPos, dstPos, flags = [] }: SpliceOptions): Plan {
  return {
    srcPos: srcPos === undefined ? undefined : arg.size(srcPos, 'srcPos'),
    dstPos: dstPos === undefined ? undefined : arg.size(dstPos, 'dstPos'),
    len: arg.size(len, 'len'),
    flags: spliceFlags.encode(flags, 'flags'),
  };
}

function move<R>(how: Move<R>, src: number, dst: number, { srcPos, dstPos, len, flags }: Plan): R {
  return how(src, srcPos, dst, dstPos, Math.min(len, arg.INT32_MAX), flags);
}

/** Moves up to `len` bytes where either end is a pipe, and gives how many: 0 at the end. See splice(2). */
export function splice(src: Fd, dst: Fd, len: number, options?: SpliceOptions): SysResult<number> {
  return call('Linux.splice', () => {
    const plan = planOf(len, arg.options(options, SPLICE_KEYS));
    const [from, to] = [borrowForIo(src, 'src'), borrowForIo(dst, 'dst')];
    const reader = readerOf(src, 'src');
    const staged = reader && stageBuffered(reader, plan, fdStateOf(from), fdStateOf(to));
    const status = move(native.splice, staged?.fd ?? from, to, plan);
    staged?.close();
    if (staged) reader.drop(Math.max(status, 0));
    else reader?.noteRead(status, plan.len);
    return numberResult(status, 'splice');
  });
}

/** Without one, the kernel refuses at once. */
const hasPipe = (src: FdState, dst: FdState): boolean =>
  src.kind() === 'pipe' || dst.kind() === 'pipe';

/** Copies what Node has buffered into a pipe, to be spliced in place of `src`. */
function stageBuffered(
  reader: SocketReader,
  { len }: Plan,
  src: FdState,
  dst: FdState,
): FileDescr | undefined {
  if (reader.buffered === 0 || !hasPipe(src, dst)) return undefined;
  const [readEnd, writeEnd] = orThrow(pipe());
  // O_NONBLOCK on the read end would make the whole splice non-blocking.
  const written = setNonblock(writeEnd).andThen(() => singleWrite(writeEnd, reader.peek(len)));
  writeEnd.close();
  if (!written.ok) readEnd.close();
  return orThrow(written.map(() => readEnd));
}

// SPLICE_F_NONBLOCK speaks only for pipes.
function neverWaits(fdState: FdState): boolean {
  const kind = fdState.kind();
  return kind === 'pipe' || (kind !== 'disk' && fdState.isNonblocking());
}

function* moveSome(op: Operation, plan: Plan, src: FdState, dst: FdState): Task<number> {
  const atOnce = { ...plan, flags: plan.flags | SPLICE.SPLICE_F_NONBLOCK };
  const direct = !hasPipe(src, dst) || (neverWaits(src) && neverWaits(dst));
  for (let failures = 0; ; failures++) {
    if (!direct || failures > 0) {
      // Polling a file on FUSE would wait for its server.
      if (src.kind() !== 'disk') yield* waitUntilReady(op, src, EPOLLIN);
      if (dst.kind() !== 'disk') yield* waitUntilReady(op, dst, EPOLLOUT);
    }
    const status = direct
      ? move(native.splice, src.fd, dst.fd, atOnce)
      : yield* runOnThread(op, move(jobFor(src, dst), src.fd, dst.fd, atOnce));
    if (status !== -Errno.EAGAIN) return status;
    op.throwIfInterrupted();
    if (failures > 1) yield* backOff(op);
  }
}

function jobFor(src: FdState, dst: FdState): Move<Job> {
  if (src.kind() === 'disk' && dst.kind() === 'pipe') return native.fileToPipeJob;
  return src.kind() === 'pipe' && dst.kind() === 'disk' ? native.pipeToFileJob : native.spliceJob;
}

function* awaitSplice(
  op: Operation,
  plan: Plan,
  [src, srcObject]: [FdState, Fd],
  [dst, dstObject]: [FdState, Fd],
): Task<SysResult<number>> {
  const reader = heldReaderOf(op, srcObject, 'src');
  yield* waitInQueue(op, src, 'read');
  yield* waitInWriteQueue(op, dst, dstObject);
  const staged = reader && stageBuffered(reader, plan, src, dst);
  if (staged) op.defer(closer(staged));
  const status = yield* moveSome(op, plan, staged ? op.borrow(staged) : src, dst);
  if (staged) reader.drop(Math.max(status, 0));
  else reader?.noteRead(status, plan.len);
  if (status > 0 && isNodeSocket(dstObject)) refreshIdleTimeout(dstObject);
  return numberResult(status, 'splice');
}

/** {@link splice} without blocking the event loop. It waits until it can move something. */
export function spliceAsync(
  src: Fd,
  dst: Fd,
  len: number,
  options?: SpliceOptions & AsyncOptions,
): AsyncResult<number> {
  return callAsync('Linux.spliceAsync', (op) =>
    awaitSplice(
      op,
      planOf(len, op.options(options, SPLICE_KEYS)),
      [op.borrow(src, 'src'), src],
      [op.borrow(dst, 'dst'), dst],
    ),
  );
}

/** Copies up to `len` bytes between regular files, and gives how many. See copy_file_range(2). */
export function copyFileRange(
  src: Fd,
  dst: Fd,
  len: number,
  options?: Positions,
): SysResult<number> {
  return call('Linux.copyFileRange', () => {
    const plan = planOf(len, arg.options(options, POSITION_KEYS));
    return numberResult(
      move(native.copy, borrowForIo(src, 'src'), borrowForIo(dst, 'dst'), plan),
      'copy_file_range',
    );
  });
}

function* copyAll(
  op: Operation,
  { srcPos, dstPos, len }: Plan,
  src: number,
  dst: number,
): Task<SysResult<number>> {
  let transferred = (op.transferred = 0);
  const after = (pos: Offset): Offset => (pos === undefined ? undefined : pos + transferred);
  do {
    const size = Math.min(len - transferred, BYTES_PER_JOB);
    const status = yield* runOnPool(
      op,
      native.copyJob(src, after(srcPos), dst, after(dstPos), size, 0),
    );
    if (status < 0) return errorResult(status, 'copy_file_range', { transferred });
    if (status === 0) break;
    op.transferred = transferred += status;
  } while (transferred < len);
  return ok(transferred);
}

/** Copies all `len` bytes on libuv's pool, or fewer if the source ends first. */
export function copyFileRangeAsync(
  src: Fd,
  dst: Fd,
  len: number,
  options?: Positions & AsyncOptions,
): AsyncResult<number> {
  return callAsync('Linux.copyFileRangeAsync', (op) =>
    copyAll(
      op,
      planOf(len, op.options(options, POSITION_KEYS)),
      op.borrow(src, 'src').fd,
      op.borrow(dst, 'dst').fd,
    ),
  );
}

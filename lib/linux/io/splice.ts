// Moving bytes between two descriptors inside the kernel.
import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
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
import { call, errorResult, numberResult, type SysResult } from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import { Errno } from '../../sys/call/errno.js';
import { borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import { EPOLLIN, EPOLLOUT } from '../../sys/descriptors/epoll-set.js';
import type { FdState } from '../../sys/descriptors/fd-state.js';
import { fstat } from '../../unix/fs/stat.js';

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
  /** In the source. */
  srcPos?: number | undefined;
  /** In the destination. */
  dstPos?: number | undefined;
}

/** Options for {@link splice}. */
export interface SpliceOptions extends Positions {
  /** None by default. */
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
    return numberResult(
      move(native.splice, borrowForIo(src, 'src'), borrowForIo(dst, 'dst'), plan),
      'splice',
    );
  });
}

// SPLICE_F_NONBLOCK speaks only for pipes.
function neverWaits(fdState: FdState): boolean {
  return (
    fdState.kind() !== 'disk' &&
    (fdState.isNonblocking() || fstat(fdState.fd).unwrapOr(undefined)?.kind === 'S_FIFO')
  );
}

function* awaitSplice(
  op: Operation,
  plan: Plan,
  src: FdState,
  dst: FdState,
  fdObject: Fd,
): Task<SysResult<number>> {
  yield* waitInQueue(op, src, 'read');
  yield* waitInWriteQueue(op, dst, fdObject);
  const atOnce = { ...plan, flags: plan.flags | SPLICE.SPLICE_F_NONBLOCK };
  const direct = neverWaits(src) && neverWaits(dst);
  for (let failures = 0; ; failures++) {
    if (!direct || failures > 0) {
      yield* waitUntilReady(op, src, EPOLLIN);
      yield* waitUntilReady(op, dst, EPOLLOUT);
    }
    const status = direct
      ? move(native.splice, src.fd, dst.fd, atOnce)
      : yield* runOnThread(op, move(native.spliceJob, src.fd, dst.fd, atOnce));
    if (status !== -Errno.EAGAIN) return numberResult(status, 'splice');
    if (failures > 1) yield* backOff(op);
  }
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
      op.borrow(src, 'src'),
      op.borrow(dst, 'dst'),
      dst,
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

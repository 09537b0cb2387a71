// Sending part of a file: on the loop if it is cached, in jobs if not, and by copying if sendfile(2)
// refuses it. `op.transferred` counts the bytes, which are fewer than asked if the file ends.
import { binding } from '../../../sys/addon/binding.js';
import { runOnPool, runOnThread } from '../../../sys/async/jobs.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { waitForEvents, waitUntilReady } from '../../../sys/async/readiness.js';
import { BYTES_PER_TURN } from '../../../sys/async/run-queue.js';
import { transfer } from '../../../sys/async/transfer.js';
import { yieldToLoop } from '../../../sys/async/waits.js';
import { DONE, errorResult, orThrow, type SysResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import { EPOLLOUT } from '../../../sys/descriptors/epoll-set.js';
import type { FdState } from '../../../sys/descriptors/fd-state.js';
import { closer } from '../../../sys/descriptors/file-descr.js';
import { isNodeSocket, refreshIdleTimeout } from '../../../sys/node/sockets.js';
import { dup } from '../../../unix/io/fcntl.js';
import { writeForms } from '../../../unix/io/read-write.js';

const native = binding('linux/io/sendfile');
const splicing = binding('linux/io/splice');
const { preadJob } = binding('unix/io/offsets');

const { EAGAIN, EINVAL, ENOSYS, ENOTSUP } = Errno;

const BYTES_PER_COPY = 2 ** 16;
/** For how long pages that were found in the cache are taken to be there still. */
const CACHED_FOR_MS = 100;

/** Ends the call if the size cannot be had. */
export function* fileSize(op: Operation, { fd }: FdState): Task<number> {
  let size = native.fileSizeNow(fd);
  if (size === -ENOTSUP) {
    size = yield* runOnPool(op, native.fileSizeJob(fd));
    op.throwIfInterrupted();
  }
  return size >= 0
    ? size
    : orThrow(errorResult(size, 'fstat', { fd, transferred: op.transferred }));
}

/** Devices and most of /proc claim a size of 0, so those are sent until they end. */
export const restOf = (size: number, pos: number): number =>
  size === 0 ? Infinity : Math.max(size - pos, 0);

/** Reads the range on the pool, and has `write` send and count each piece, which it may keep. */
export function* copyRange(
  op: Operation,
  { fd }: FdState,
  pos: number,
  len: number,
  write: (bytes: Buffer) => Task<SysResult<void>>,
): Task<SysResult<void>> {
  for (let transferred; (transferred = op.transferred ?? 0) < len;) {
    const buffer = Buffer.allocUnsafe(Math.min(len - transferred, BYTES_PER_COPY));
    const count = yield* runOnPool(op, preadJob(fd, buffer, pos + transferred));
    if (count < 0) return errorResult(count, 'pread', { fd, transferred });
    if (count === 0) break;
    op.throwIfInterrupted();
    const written = yield* write(buffer.subarray(0, count));
    if (!written.ok) return written;
  }
  return DONE;
}

function count(op: Operation, outObject: Fd, bytes: number): void {
  op.transferred = (op.transferred ?? 0) + bytes;
  if (isNodeSocket(outObject)) refreshIdleTimeout(outObject);
}

function* writeCopy(
  op: Operation,
  out: FdState,
  outObject: Fd,
  bytes: Buffer,
): Task<SysResult<void>> {
  const forms = writeForms(out, bytes);
  for (let sent = 0; sent < bytes.length;) {
    op.throwIfInterrupted();
    const status = yield* transfer(op, out, 'write', forms, sent);
    if (status < 0)
      return errorResult(status, 'write', { fd: out.fd, transferred: op.transferred });
    sent += status;
    count(op, outObject, status);
  }
  return DONE;
}

/** Node may close its socket under a job, and the number may be another client's by then. */
function safeForJobs(op: Operation, out: FdState, outObject: Fd): FdState | undefined {
  if (!isNodeSocket(outObject)) return out;
  const copy = dup(out.fd).unwrapOr(undefined);
  if (copy) op.defer(closer(copy));
  return copy && op.borrow(copy);
}

function* sendInJob(
  op: Operation,
  out: FdState,
  file: FdState,
  pos: number,
  len: number,
): Task<number> {
  const kind = out.kind();
  const waitsForPeer = kind !== 'disk' && kind !== 'pipe' && !out.isNonblocking();
  const job =
    kind === 'pipe'
      ? splicing.fileToPipeJob(file.fd, pos, out.fd, undefined, len, splicing.SPLICE_F_NONBLOCK)
      : native.sendfileJob(out.fd, file.fd, pos, len);
  return yield* (waitsForPeer || file.kind() !== 'disk' ? runOnThread : runOnPool)(op, job);
}

/** Sends the range to `out`, at whose write queue it must be this call's turn. */
export function* sendRange(
  op: Operation,
  out: FdState,
  outObject: Fd,
  file: FdState,
  pos: number,
  len: number,
): Task<SysResult<void>> {
  const toDisk = !isNodeSocket(outObject) && out.kind() === 'disk';
  const neverWaits = !toDisk && out.isNonblocking();
  let [cachedUpTo, cachedAt, yieldAt] = [0, 0, BYTES_PER_TURN];
  let outForJobs;
  for (let sent; (sent = op.transferred ?? 0) < len;) {
    if (sent >= yieldAt) {
      yield* yieldToLoop(op);
      yieldAt = sent + BYTES_PER_TURN;
    }
    // A non-blocking socket does not stop sendfile from waiting for the disk.
    const piece = Math.min(len - sent, BYTES_PER_TURN);
    if (neverWaits && sent >= cachedUpTo && native.isCached(file.fd, pos + sent, piece))
      [cachedUpTo, cachedAt] = [sent + piece, Date.now()];

    let status;
    if (sent < cachedUpTo) {
      status = native.sendfile(out.fd, file.fd, pos + sent, cachedUpTo - sent);
      if (status === -EAGAIN) {
        yield* waitForEvents(op, out, EPOLLOUT);
        if (Date.now() - cachedAt > CACHED_FOR_MS) cachedUpTo = 0;
      }
    } else {
      if (!toDisk) yield* waitUntilReady(op, out, EPOLLOUT);
      outForJobs ??= safeForJobs(op, out, outObject);
      status = outForJobs ? yield* sendInJob(op, outForJobs, file, pos + sent, piece) : -ENOSYS;
    }

    if (status === 0) break;
    if (status > 0) count(op, outObject, status);
    else if (status === -EINVAL || status === -ENOSYS)
      return yield* copyRange(op, file, pos, len, (bytes) => writeCopy(op, out, outObject, bytes));
    else if (status !== -EAGAIN)
      return errorResult(status, 'sendfile', { fd: out.fd, transferred: sent });
    if (sent + status < len) op.throwIfInterrupted();
  }
  return DONE;
}

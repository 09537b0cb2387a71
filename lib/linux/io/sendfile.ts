import type { ServerResponse } from 'node:http';
import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import { runOnPool } from '../../sys/async/jobs.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { BYTES_PER_TURN } from '../../sys/async/run-queue.js';
import { reportingHangUp, transfer, waitInWriteQueue } from '../../sys/async/transfer.js';
import { yieldToLoop } from '../../sys/async/waits.js';
import { RANGE_KEYS } from '../../sys/call/bytes.js';
import { call, errorResult, numberResult, type SysResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { borrow, borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import type { FdState } from '../../sys/descriptors/fd-state.js';
import { hasBody } from '../../sys/node/http.js';
import { isNodeSocket, refreshIdleTimeout } from '../../sys/node/sockets.js';
import { checkResponse, isResponse, sendHeaders } from './internal/http-response.js';

const native = binding('linux/io/sendfile');

/** The part of a file to send, in bytes. The file's own offset is neither used nor moved. */
export interface FileRange {
  /** Where it starts; 0 by default. */
  pos?: number | undefined;
  /** How long it is; all the rest by default. */
  len?: number | undefined;
}

/**
 * Sends part of a file without copying it through this process, and gives how much went. It is one
 * call, so it may be short, and it does not wait for what a `net.Socket` has queued. See sendfile(2).
 */
export function sendfile(out: Fd, file: Fd, options?: FileRange): SysResult<number> {
  return call('Linux.sendfile', () => {
    const { pos = 0, len = arg.INT32_MAX } = arg.options(options, RANGE_KEYS);
    const [start, length] = [arg.size(pos, 'pos'), Math.min(arg.size(len, 'len'), arg.INT32_MAX)];
    const target = borrowForIo(out, 'out');
    return numberResult(
      native.sendfile(target, borrow(file, 'file'), start, length),
      'sendfile',
      target,
    );
  });
}

function* sendRange(
  op: Operation,
  fdObject: Fd,
  out: FdState,
  file: number,
  pos: number,
  len: number,
): Task<SysResult<number>> {
  yield* waitInWriteQueue(op, out, fdObject);
  const blocks = !out.isNonblocking();
  let sent = 0;
  let window = 0;
  const forms = {
    nonblocking: () =>
      blocks ? -Errno.ENOTSUP : native.sendfile(out.fd, file, pos + sent, window - sent),
    job: () => native.sendfileJob(out.fd, file, pos + sent, window - sent),
  };
  while (sent < len) {
    if (sent === window) {
      if (sent > 0) yield* yieldToLoop(op);
      window = Math.min(len, sent + BYTES_PER_TURN);
      // A non-blocking socket does not stop sendfile from waiting for the disk.
      if (!blocks && !native.isCached(file, pos + sent, window - sent)) {
        yield* runOnPool(op, native.prefetchJob(file, pos + sent, window - sent));
        op.throwIfInterrupted();
      }
    }
    const status = yield* transfer(op, out, 'write', forms);
    if (status < 0) return errorResult(status, 'sendfile', { fd: out.fd, transferred: sent });
    if (status === 0) break;
    op.transferred = sent += status;
    if (isNodeSocket(fdObject)) refreshIdleTimeout(fdObject);
  }
  return ok(sent);
}

/**
 * Sends all of the range without blocking the event loop, and gives how much went: less only if the
 * file ends first. What was written to `out` earlier goes first; write no more until this settles.
 *
 * A `ServerResponse` needs a Content-Length, and its `end()` afterwards. TLS sockets, HTTP/2 and
 * chunked responses are EINVAL, since raw bytes would corrupt them.
 */
export function sendfileAsync(
  out: Fd | ServerResponse,
  file: Fd,
  options?: FileRange & AsyncOptions,
): AsyncResult<number> {
  return callAsync('Linux.sendfileAsync', (op) => {
    const { pos = 0, len } = op.options(options, RANGE_KEYS);
    const start = arg.size(pos, 'pos');
    const length = len === undefined ? undefined : arg.size(len, 'len');
    const [response, fdObject] = isResponse(out) ? [out, out.req.socket] : [undefined, out];
    op.transferred = 0;
    return reportingHangUp(
      op,
      fdObject,
      'sendfile',
      send(op, response, fdObject, file, start, length),
    );
  });
}

function* send(
  op: Operation,
  response: ServerResponse | undefined,
  fdObject: Fd,
  file: Fd,
  pos: number,
  len: number | undefined,
): Task<SysResult<number>> {
  const out = op.borrow(fdObject, 'out');
  const { fd } = op.borrow(file, 'file');
  // Devices and most of /proc claim a size of 0, so those are sent until they end.
  const size = len === undefined ? native.fileSize(fd) || Number.MAX_SAFE_INTEGER : pos + len;
  if (size < 0) return errorResult(size, 'fstat', fd);
  if (response !== undefined) {
    checkResponse(response);
    yield* sendHeaders(op, response);
    if (!hasBody(response)) return ok(0);
  }
  return yield* sendRange(op, fdObject, out, fd, pos, len ?? size - pos);
}

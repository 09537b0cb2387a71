import type { ServerResponse } from 'node:http';
import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { reportingHangUp, waitInWriteQueue } from '../../sys/async/transfer.js';
import { RANGE_KEYS } from '../../sys/call/bytes.js';
import { call, numberResult, type SysResult } from '../../sys/call/call.js';
import { borrow, borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import { fileSize, restOf, sendRange } from './internal/file-range.js';
import { isResponse, sendBody, socketOf } from './internal/http-response.js';

const native = binding('linux/io/sendfile');

/** The part of a file to send, in bytes. The file's own offset is neither used nor moved. */
export interface FileRange {
  /** The offset in the file of the first byte; 0 by default. */
  pos?: number | undefined;
  /** How many bytes; all the rest of the file by default. */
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

function* send(
  op: Operation,
  outObject: Fd,
  fileObject: Fd,
  pos: number,
  len: number | undefined,
): Task<SysResult<void>> {
  const [out, file] = [op.borrow(outObject, 'out'), op.borrow(fileObject, 'file')];
  yield* waitInWriteQueue(op, out, outObject);
  const length = len ?? restOf(yield* fileSize(op, file), pos);
  return yield* sendRange(op, out, outObject, file, pos, length);
}

function* counted(op: Operation, out: Fd, task: Task<SysResult<void>>): Task<SysResult<number>> {
  return (yield* reportingHangUp(op, out, 'sendfile', task)).map(() => op.transferred ?? 0);
}

/**
 * Sends all of the range without blocking the event loop, and gives how much went: less only if the
 * file ends first. What was written to `out` earlier goes first; write no more until this settles.
 * A file that sendfile(2) refuses is copied.
 *
 * A `ServerResponse` needs a Content-Length, and its `end()` afterwards. No more than that length is
 * sent, and a body that falls short of it breaks the connection. Behind middleware that wraps `write`,
 * the file is copied through that. TLS sockets, HTTP/2 and chunked responses are EINVAL, since raw
 * bytes would corrupt them.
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
    op.transferred = 0;
    if (!isResponse(out)) return counted(op, out, send(op, out, file, start, length));
    const socket = socketOf(out);
    return counted(op, socket, sendBody(op, out, socket, file, start, length));
  });
}

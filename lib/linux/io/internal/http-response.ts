// Sending a file as the body of an HTTP response, past Node where that is safe.
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { EventEmitter, nodeHttp } from '../../../base/builtins.js';
import { throwInvalid } from '../../../base/throw.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { waitInQueue } from '../../../sys/async/readiness.js';
import { flush } from '../../../sys/async/transfer.js';
import { waitForCallback } from '../../../sys/async/waits.js';
import { DONE, errorResult, type SysResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import { connectionOf, hasBody, headOf } from '../../../sys/node/http.js';
import { currentFdOf, isNodeSocket } from '../../../sys/node/sockets.js';
import { copyRange, fileSize, restOf, sendRange } from './file-range.js';
import { contentLength, headerOf, isIntercepted, ResponseBody } from './response-body.js';

/** Tells an HTTP/1 response from a descriptor, and refuses what belongs to HTTP/2. */
export function isResponse(value: unknown): value is ServerResponse {
  if (!(value instanceof EventEmitter)) return false;
  if ('createPushResponse' in value || 'rstCode' in value) {
    throwInvalid('out is an HTTP/2 response, and its descriptor would bypass the framing');
  }
  return 'statusCode' in value && value instanceof nodeHttp().ServerResponse;
}

/** The socket of a response that has not ended. */
export function socketOf(response: ServerResponse): Socket {
  if (response.writableEnded) throwInvalid('out is a response that has ended');
  const socket = connectionOf(response);
  if (
    isNodeSocket(socket) &&
    (socket.destroyed || 'encrypted' in socket || currentFdOf(socket) !== -1)
  )
    return socket;
  return throwInvalid(
    'out is a response with no real socket, such as an injected one: pipe the file to it',
  );
}

/** Why raw bytes would corrupt the connection under these headers, if they would. */
function framingFault(response: ServerResponse): string | undefined {
  if (!hasBody(response)) return undefined;
  const length = contentLength(response);
  const willChunk =
    !response.headersSent && response.useChunkedEncodingByDefault && length === Infinity;
  if (willChunk || headerOf(response, 'transfer-encoding') !== undefined)
    return 'out is a chunked response: set its Content-Length before sending its headers';
  return Number.isNaN(length)
    ? 'out is a response whose Content-Length is not one number'
    : undefined;
}

/** Fixes the headers, and says what is wrong with them once the hooks on `writeHead` have run. */
function fixHeaders(response: ServerResponse): string | undefined {
  if (response.headersSent) return undefined;
  const encoding = headerOf(response, 'content-encoding');
  response.writeHead(response.statusCode);
  if (isIntercepted(response) || !hasBody(response)) return undefined;
  return headerOf(response, 'content-encoding') === encoding
    ? framingFault(response)
    : 'out is a response whose Content-Encoding was changed by a hook on writeHead';
}

/** Waits until any earlier pipelined response has finished with the socket. */
function* waitForSocket(op: Operation, response: ServerResponse): Task<void> {
  if (response.socket !== null) return;
  yield* waitForCallback(op, (done) => {
    // Node passes on what the response has queued only after this event.
    const listener = (): void => {
      process.nextTick(done);
    };
    response.once('socket', listener);
    return () => response.off('socket', listener);
  });
}

/** Sends `len` bytes of `file`, or all from `pos`, as far as the Content-Length allows. */
export function sendBody(
  op: Operation,
  response: ServerResponse,
  socket: Socket,
  fileObject: Fd,
  pos: number,
  len: number | undefined,
): Task<SysResult<void>> {
  // Before the task, which an aborted signal keeps from starting.
  const body = ResponseBody.hold(response, socket);
  const call = { body, failed: true };
  op.defer(() => {
    body.release(call.failed);
  });
  return sendHeld(op, call, response, socket, fileObject, pos, len);
}

function* sendHeld(
  op: Operation,
  call: { readonly body: ResponseBody; failed: boolean },
  response: ServerResponse,
  socket: Socket,
  fileObject: Fd,
  pos: number,
  len: number | undefined,
): Task<SysResult<void>> {
  const [out, file] = [op.borrow(socket, 'out'), op.borrow(fileObject, 'file')];
  // Middleware that has fixed the headers frames what is written through it.
  const fault =
    isIntercepted(response) && response.headersSent ? undefined : framingFault(response);
  if (fault !== undefined) throwInvalid(fault);
  const { body } = call;
  yield* waitForSocket(op, response);
  yield* waitInQueue(op, out, 'write');

  const room = body.room();
  // Middleware may have dropped the Content-Length already, and then `len` is all there is to go by.
  const isOpenEnded = room === Infinity && !(isIntercepted(response) && response.headersSent);
  const measures = hasBody(response) && (len === undefined || len > room || isOpenEnded);
  const size = measures ? yield* fileSize(op, file) : undefined;
  const rest = restOf(size ?? 0, pos);
  const wanted = Math.min(len ?? Infinity, rest);
  if (len !== undefined && rest !== Infinity && wanted > room)
    throwInvalid(`the range has ${wanted} bytes, but the Content-Length leaves room for ${room}`);

  body.noteDeclared();
  const refusal = fixHeaders(response);
  if (headOf(response) !== undefined) body.begin();
  // After a refusal, the caller may still write the body through the response.
  call.failed = refusal === undefined;
  if (refusal !== undefined) throwInvalid(refusal);
  if (!hasBody(response)) return DONE;
  const length = Math.min(wanted, room, body.room());
  body.cutShort ||= length < wanted;

  let result;
  if (isIntercepted(response) || headOf(response) === undefined) {
    result = yield* copyRange(op, file, pos, length, function* (bytes) {
      op.transferred = (op.transferred ?? 0) + bytes.length;
      yield* body.write(op, bytes);
      return DONE;
    });
  } else {
    op.defer(() => {
      body.count(op.transferred ?? 0);
    });
    yield* flush(op, socket);
    result = yield* sendRange(op, out, socket, file, pos, length);
  }
  const { transferred = 0 } = op;
  // A file of /proc or /sys may end anywhere, whatever its size.
  if (
    result.ok &&
    transferred < length &&
    (size === undefined || (yield* fileSize(op, file)) < size)
  ) {
    const detail = `the file ended after ${transferred} of ${length} bytes, so the connection was broken off`;
    result = errorResult(-Errno.EIO, 'sendfile', { fd: file.fd, detail, transferred });
  }
  call.failed = false;
  if (!result.ok) body.breakOff();
  return result;
}

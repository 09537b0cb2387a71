// Sending a file as the body of an HTTP response, past Node where that is safe.
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { EventEmitter, nodeHttp } from '../../../base/builtins.js';
import { throwInvalid } from '../../../base/throw.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { waitInQueue } from '../../../sys/async/readiness.js';
import { flush } from '../../../sys/async/transfer.js';
import { waitForCallback } from '../../../sys/async/waits.js';
import { DONE, errorResult, type SysResult, throwErrno } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import type { FdState } from '../../../sys/descriptors/fd-state.js';
import { connectionOf, hasBody, headOf } from '../../../sys/node/http.js';
import { hasLibuv, NO_NODE_SOCKETS } from '../../../sys/node/platform.js';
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
  if (!hasLibuv) throwErrno('ENOTSUP', NO_NODE_SOCKETS);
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

/** One call's hold on the body of a response. */
interface Call {
  readonly op: Operation;
  readonly response: ServerResponse;
  readonly socket: Socket;
  readonly body: ResponseBody;
  /** What the body is told if the call ends now. */
  failed: boolean;
}

/** Middleware that has fixed the headers frames what is written through it. */
const isFramedByMiddleware = (response: ServerResponse): boolean =>
  isIntercepted(response) && response.headersSent;

/** How much of the file is asked for, and its size if that had to be found. */
function* measure(
  { op, response }: Call,
  file: FdState,
  pos: number,
  len: number | undefined,
  room: number,
): Task<{ wanted: number; size: number | undefined }> {
  // Middleware may have dropped the Content-Length already, and then `len` is all there is to go by.
  const isOpenEnded = room === Infinity && !isFramedByMiddleware(response);
  const measures = hasBody(response) && (len === undefined || len > room || isOpenEnded);
  const size = measures ? yield* fileSize(op, file) : undefined;
  const rest = restOf(size ?? 0, pos);
  const wanted = Math.min(len ?? Infinity, rest);
  if (len !== undefined && rest !== Infinity && wanted > room)
    throwInvalid(`the range has ${wanted} bytes, but the Content-Length leaves room for ${room}`);
  return { wanted, size };
}

function beginBody(call: Call): void {
  const { response, body } = call;
  body.noteDeclared();
  const refusal = fixHeaders(response);
  if (headOf(response) !== undefined) body.begin();
  if (refusal === undefined) return;
  // The caller may still write the body through the response.
  call.failed = false;
  throwInvalid(refusal);
}

/** Through the response where middleware has to see the bytes, and otherwise past Node. */
function* transmit(
  { op, response, socket, body }: Call,
  out: FdState,
  file: FdState,
  pos: number,
  length: number,
): Task<SysResult<void>> {
  if (isIntercepted(response) || headOf(response) === undefined) {
    return yield* copyRange(op, file, pos, length, function* (bytes) {
      op.transferred = (op.transferred ?? 0) + bytes.length;
      yield* body.write(op, bytes);
      return DONE;
    });
  }
  op.defer(() => {
    body.count(op.transferred ?? 0);
  });
  yield* flush(op, socket);
  return yield* sendRange(op, out, socket, file, pos, length);
}

/** Fails if less than `length` went because the file is shorter than it was taken to be. */
function* checkWhole(
  op: Operation,
  file: FdState,
  length: number,
  size: number | undefined,
): Task<SysResult<void>> {
  const { transferred = 0 } = op;
  if (transferred >= length) return DONE;
  // A file of /proc or /sys may end anywhere, whatever its size.
  if (size !== undefined && (yield* fileSize(op, file)) >= size) return DONE;
  const detail = `the file ended after ${transferred} of ${length} bytes, so the connection was broken off`;
  return errorResult(-Errno.EIO, 'sendfile', { fd: file.fd, detail, transferred });
}

function* sendHeld(
  call: Call,
  fileObject: Fd,
  pos: number,
  len: number | undefined,
): Task<SysResult<void>> {
  const { op, response, socket, body } = call;
  const [out, file] = [op.borrow(socket, 'out'), op.borrow(fileObject, 'file')];
  const fault = isFramedByMiddleware(response) ? undefined : framingFault(response);
  if (fault !== undefined) throwInvalid(fault);
  yield* waitForSocket(op, response);
  yield* waitInQueue(op, out, 'write');

  const room = body.room();
  const { wanted, size } = yield* measure(call, file, pos, len, room);
  beginBody(call);
  if (!hasBody(response)) return DONE;
  const length = Math.min(wanted, room, body.room());
  body.cutShort ||= length < wanted;

  let result = yield* transmit(call, out, file, pos, length);
  if (result.ok) result = yield* checkWhole(op, file, length, size);
  call.failed = false;
  if (!result.ok) body.breakOff();
  return result;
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
  const call = { op, response, socket, body: ResponseBody.hold(response, socket), failed: true };
  op.defer(() => {
    call.body.release(call.failed);
  });
  return sendHeld(call, fileObject, pos, len);
}

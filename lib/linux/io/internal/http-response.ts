// Writing an HTTP response's body past Node, straight to its socket.
import type { ServerResponse } from 'node:http';
import { EventEmitter, nodeHttp } from '../../../base/builtins.js';
import { throwInvalid } from '../../../base/throw.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { waitForCallback } from '../../../sys/async/waits.js';
import { hasBody } from '../../../sys/node/http.js';

/** Tells an HTTP/1 response from a descriptor, and refuses what belongs to HTTP/2. */
export function isResponse(value: unknown): value is ServerResponse {
  if (!(value instanceof EventEmitter)) return false;
  if ('createPushResponse' in value || 'rstCode' in value) {
    throwInvalid('out is an HTTP/2 response, and its descriptor would bypass the framing');
  }
  return 'statusCode' in value && value instanceof nodeHttp().ServerResponse;
}

function isChunked(response: ServerResponse): boolean {
  if (response.headersSent) return response.chunkedEncoding;
  if (response.hasHeader('transfer-encoding')) return true;
  return response.useChunkedEncodingByDefault && !response.hasHeader('content-length');
}

/** Refuses a response that raw bytes would corrupt. It sends nothing. */
export function checkResponse(response: ServerResponse): void {
  if (response.writableEnded) throwInvalid('out is a response that has ended');
  if (hasBody(response) && isChunked(response)) {
    throwInvalid('out is a chunked response: set its Content-Length before sending its headers');
  }
}

/** Hands the headers to the socket, once any earlier pipelined response has finished with it. */
export function* sendHeaders(op: Operation, response: ServerResponse): Task<void> {
  response.flushHeaders();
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

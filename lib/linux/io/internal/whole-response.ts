// Sends a response whose body is one range of a file and nothing else. Nothing has to be counted but
// that range, so this costs much less than http-response.ts, which takes a response in any state.
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { nodeNet } from '../../../base/builtins.js';
import { lazily } from '../../../base/lazily.js';
import { binding } from '../../../sys/addon/binding.js';
import { BYTES_PER_TURN } from '../../../sys/async/run-queue.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import {
  countAsWritten,
  hasBody,
  headIsWritten,
  headOf,
  takeHead,
} from '../../../sys/node/http.js';
import { currentFdOf, refreshIdleTimeout } from '../../../sys/node/sockets.js';
import { isIntercepted } from './response-body.js';

const native = binding('linux/io/sendfile');

const LONGEST_HEAD = 2 ** 13;
const scratch = lazily(() => Buffer.allocUnsafeSlow(LONGEST_HEAD));

/**
 * Fixes the headers, and says whether `len` bytes that are written to the socket's descriptor would
 * be the body. Hooks on `writeHead` may have a say in that.
 */
export function takesRawBody(response: ServerResponse, socket: Socket, len: number): boolean {
  if ('encrypted' in socket || isIntercepted(response) || currentFdOf(socket) === -1) return false;
  if (socket.write !== nodeNet().Socket.prototype.write) return false;
  response.writeHead(response.statusCode);
  const head = headOf(response);
  return (
    head?.includes(`\r\nContent-Length: ${len}\r\n`) === true &&
    hasBody(response) &&
    !response.chunkedEncoding &&
    !headIsWritten(response) &&
    !isIntercepted(response)
  );
}

/** Has `send` write the head from the scratch buffer, with what it can of the body, and gives how much of that went. */
function begin(
  response: ServerResponse,
  socket: Socket,
  len: number,
  send: (out: number, headLength: number) => number,
): number {
  const head = takeHead(response);
  countAsWritten(response, len);
  let sent = 0;
  if (socket.writableLength === 0 && head.length <= LONGEST_HEAD) {
    sent = send(currentFdOf(socket) ?? -1, scratch().write(head, 'latin1'));
    refreshIdleTimeout(socket);
  }
  if (sent < head.length) socket.write(head.slice(sent), 'latin1');
  return Math.max(sent - head.length, 0);
}

/**
 * Writes the head, and with it as much of the range as needs no waiting, which it returns. The rest
 * must go to the socket next. An error is left for that to meet.
 */
export function beginRawBody(
  response: ServerResponse,
  socket: Socket,
  file: FileDescr,
  pos: number,
  len: number,
): number {
  return begin(response, socket, len, (out, headLength) =>
    native.sendIfCached(out, scratch(), headLength, file.fd, pos, Math.min(len, BYTES_PER_TURN)),
  );
}

/** Writes the head and the body, in one call if the socket has room. Says whether Node has queued a rest. */
export function writeRawBody(response: ServerResponse, socket: Socket, body: Buffer): boolean {
  const sent = begin(response, socket, body.length, (out, headLength) =>
    native.sendWithHead(out, scratch(), headLength, body),
  );
  if (sent === body.length) return false;
  socket.write(body.subarray(sent));
  return true;
}

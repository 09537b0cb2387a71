// Sends a file's bytes, in the cheapest way that the response allows.
import type { Socket } from 'node:net';
import { nodeHttp } from '../../../base/builtins.js';
import { err, ok } from '../../../base/result.js';
import {
  beginRawBody,
  takesRawBody,
  writeRawBody,
} from '../../../linux/io/internal/whole-response.js';
import { sendfileAsync } from '../../../linux/io/sendfile.js';
import type { AsyncResult } from '../../../sys/async/operation.js';
import { unixError, type UnixError } from '../../../sys/call/unix-error.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { preadAsync } from '../../../unix/io/offsets.js';
import type { Exchange } from './exchange.js';
import type { Part } from './headers.js';
import type { OpenFile } from './lookup.js';
import { errnoOf } from './portable-file.js';
import { CLIENT_LEFT, Refusal } from './refusal.js';

type LargeFile = Exclude<OpenFile, { bytes: Buffer }>;

const BYTES_PER_WRITE = 2 ** 17;

function failure(exchange: Exchange, error: UnixError, transferred: number): Refusal {
  const hasLeft = error.code === 'EPIPE' || error.code === 'ECONNRESET';
  const refusal = hasLeft ? Refusal.ofError(CLIENT_LEFT, error) : exchange.interruption();
  return stopped(exchange, refusal ?? Refusal.ofError(500, error), transferred);
}

function endedEarly(exchange: Exchange, sent: number, len: number): Refusal {
  const detail = `the file ended after ${sent} of ${len} bytes`;
  return stopped(exchange, Refusal.because(500, 'EIO', detail), sent);
}

function stopped(exchange: Exchange, { status, explain }: Refusal, transferred: number): Refusal {
  if (exchange.response.headersSent) exchange.breakOff();
  return Refusal.ofError(status, Object.assign(explain(), { transferred }));
}

function read(exchange: Exchange, file: LargeFile, into: Buffer, pos: number): AsyncResult<number> {
  if ('fd' in file) return preadAsync(file.fd, into, pos, { signal: exchange.signal });
  return file.handle.read(into, 0, into.length, pos).then(
    ({ bytesRead }) => ok(bytesRead),
    (thrown: unknown) => err(unixError(errnoOf(thrown), 'read')),
  );
}

async function stream(
  exchange: Exchange,
  file: LargeFile,
  { pos, len }: Part,
): Promise<Refusal | undefined> {
  for (let sent = 0; sent < len;) {
    // A new one each time, since whatever is behind `write` may keep it.
    const piece = Buffer.allocUnsafe(Math.min(len - sent, BYTES_PER_WRITE));
    const count = await read(exchange, file, piece, pos + sent);
    const interruption = exchange.interruption();
    if (interruption) return stopped(exchange, interruption, sent);
    if (!count.ok) return failure(exchange, count.error, sent);
    if (count.value === 0) return endedEarly(exchange, sent, len);
    sent += count.value;
    // Middleware and mocks may return nothing.
    const hasRoom = (exchange.response.write(piece.subarray(0, count.value)) as unknown) !== false;
    if (!hasRoom && sent < len) await exchange.waitForDrain();
  }
  return undefined;
}

async function sendRest(
  exchange: Exchange,
  socket: Socket,
  fd: FileDescr,
  { pos, len }: Part,
  begun: number,
): Promise<Refusal | undefined> {
  const { response, callersSignal: signal } = exchange;
  // Something else that ended the response now would have the next one sent into this body.
  const breakOff = (): void => void socket.destroy();
  response.on('prefinish', breakOff);
  const rest = await sendfileAsync(socket, fd, { pos: pos + begun, len: len - begun, signal });
  response.off('prefinish', breakOff);
  const sent = begun + (rest.ok ? rest.value : (rest.error.transferred ?? 0));
  if (!rest.ok) return failure(exchange, rest.error, sent);
  return sent === len ? undefined : endedEarly(exchange, sent, len);
}

/** Ends the response with bytes that have been read, and says whether anything may have kept them. */
export function endWith({ response, socket }: Exchange, body: Buffer): boolean {
  // Middleware that wraps `end` expects to see a body there.
  const isWatched = response.end !== nodeHttp().OutgoingMessage.prototype.end;
  if (socket === undefined || isWatched || !takesRawBody(response, socket, body.length)) {
    response.end(body);
    return true;
  }
  const isQueued = writeRawBody(response, socket, body);
  response.end();
  return isQueued;
}

/**
 * Leaves the response to be ended, and gives a promise only if it has to wait. If it fails after
 * the head has gone, it breaks the connection.
 */
export function sendBody(
  exchange: Exchange,
  file: LargeFile,
  part: Part,
): Promise<Refusal | undefined> | undefined {
  const { response, socket } = exchange;
  if (socket === undefined || !('fd' in file) || !takesRawBody(response, socket, part.len))
    return stream(exchange, file, part);
  const begun = beginRawBody(response, socket, file.fd, part.pos, part.len);
  return begun === part.len ? undefined : sendRest(exchange, socket, file.fd, part, begun);
}

// Sends the body of a file that is too large to have been read whole.
import type { Socket } from 'node:net';
import { err, ok } from '../../../base/result.js';
import { isIntercepted } from '../../../linux/io/internal/response-body.js';
import { sendfileAsync } from '../../../linux/io/sendfile.js';
import { settcpoptBool } from '../../../linux/net/tcp.js';
import type { AsyncResult } from '../../../sys/async/operation.js';
import { Errno } from '../../../sys/call/errno.js';
import { unixError, type UnixError } from '../../../sys/call/unix-error.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { currentFdOf } from '../../../sys/node/sockets.js';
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
  const refusal = Refusal.ofError(hasLeft ? CLIENT_LEFT : 500, error);
  // sendfileAsync breaks off a connection itself, which would look like a client that left.
  return stopped(
    exchange,
    (error.code === 'ECANCELED' && exchange.interruption()) || refusal,
    transferred,
  );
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
    if (count.value === 0) {
      const detail = `the file ended after ${sent} of ${len} bytes`;
      return failure(exchange, unixError(-Errno.EIO, 'read', { detail }), sent);
    }
    sent += count.value;
    // Middleware and mocks may return nothing.
    const hasRoom = (exchange.response.write(piece.subarray(0, count.value)) as unknown) !== false;
    if (!hasRoom && sent < len) await exchange.waitForDrain();
  }
  return undefined;
}

/** The connection, if bytes that are written to its descriptor reach the client as the body. */
function bareSocket({ socket, response }: Exchange): Socket | undefined {
  if (socket === undefined || 'encrypted' in socket || isIntercepted(response)) return undefined;
  return currentFdOf(socket) === -1 ? undefined : socket;
}

async function sendDirectly(
  exchange: Exchange,
  socket: Socket,
  fd: FileDescr,
  part: Part,
): AsyncResult<number> {
  // The cork puts the head and the file's first bytes in one segment.
  const isTcp = socket.remotePort !== undefined;
  if (isTcp) settcpoptBool(socket, 'TCP_CORK', true);
  const sent = await sendfileAsync(exchange.response, fd, {
    ...part,
    signal: exchange.callersSignal,
  });
  if (isTcp && !socket.destroyed) settcpoptBool(socket, 'TCP_CORK', false);
  return sent;
}

/** Leaves the response to be ended. If it fails after the head has gone, it breaks the connection. */
export async function sendBody(
  exchange: Exchange,
  file: LargeFile,
  part: Part,
): Promise<Refusal | undefined> {
  const socket = bareSocket(exchange);
  if (socket === undefined || !('fd' in file)) return stream(exchange, file, part);
  const sent = await sendDirectly(exchange, socket, file.fd, part);
  if (sent.ok) return undefined;
  const { code, transferred = 0 } = sent.error;
  // It refuses a response that a hook on writeHead has made chunked.
  if (code === 'EINVAL' && transferred === 0) return stream(exchange, file, part);
  return failure(exchange, sent.error, transferred);
}

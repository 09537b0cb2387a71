// What every call that takes bytes does about a net.Socket: Node's buffer comes before the kernel's.
import type { Socket } from 'node:net';
import { EventEmitter, nodeUtil } from '../../../base/builtins.js';
import type { Operation } from '../../../sys/async/operation.js';
import { scatter, totalLength } from '../../../sys/call/buffer-list.js';
import { throwErrno } from '../../../sys/call/call.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import { stopDiscarding } from '../../../sys/node/dgram-reader.js';
import { hasLibuv, NO_NODE_SOCKETS } from '../../../sys/node/platform.js';
import { rivalReader, SocketReader } from '../../../sys/node/socket-reader.js';
import { isNodeSocket } from '../../../sys/node/sockets.js';

/** Stops Node's reading if `fd` is its socket, or refuses. Borrow `fd` first. */
export function readerOf(fd: Fd, name = 'fd'): SocketReader | undefined {
  if (!(fd instanceof EventEmitter) || !hasLibuv) return undefined;
  stopDiscarding(fd);
  return isNodeSocket(fd) ? SocketReader.of(fd, name) : undefined;
}

export function holdFor(op: Operation, reader: SocketReader): SocketReader {
  reader.hold();
  op.defer(reader.unhold);
  return reader;
}

/** As `readerOf`, for the whole of an async call. */
export function heldReaderOf(op: Operation, fd: Fd, name = 'fd'): SocketReader | undefined {
  if (!(fd instanceof EventEmitter)) return undefined;
  op.throwIfInterrupted();
  const reader = readerOf(fd, name);
  return reader && holdFor(op, reader);
}

// Of a TLS or HTTP/2 socket, only the kernel's side can be waited for.
const isPlainSocket = (fd: Fd): fd is Socket =>
  isNodeSocket(fd) && !('encrypted' in fd) && !nodeUtil().types.isProxy(fd);

/** Keeps Node from reading ahead while `op` waits for `fd` to be readable, which it would then miss. */
export function holdWhileWaiting(op: Operation, fd: Fd): void {
  // Bun's reading cannot be stopped, so a wait for input would miss it.
  if (!hasLibuv && isNodeSocket(fd) && !('fd' in fd)) throwErrno('ENOTSUP', NO_NODE_SOCKETS);
  stopDiscarding(fd);
  if (isPlainSocket(fd) && fd.readableFlowing !== true && rivalReader(fd) === undefined)
    holdFor(op, SocketReader.of(fd, 'fd', false));
}

/** Whether a read of `fd` would be served from Node's buffer. */
export function hasBuffered(fd: Fd): boolean {
  return isPlainSocket(fd) && fd.readableLength > 0;
}

/** Fills `views` from Node's buffer as far as that goes, and gives how many bytes. */
export function takeBuffered(
  reader: SocketReader | undefined,
  views: readonly ArrayBufferView[],
  peek = false,
): number {
  if (reader === undefined || reader.buffered === 0) return 0;
  const bytes = reader.peek(totalLength(views));
  scatter(bytes, views);
  if (!peek) reader.drop(bytes.length);
  return bytes.length;
}

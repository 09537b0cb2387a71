// Receiving from a net.Socket, whose first bytes may be in Node's buffer.
import { EventEmitter } from '../../../base/builtins.js';
import type { Operation } from '../../../sys/async/operation.js';
import { byteLength, chunk } from '../../../sys/call/bytes.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import { stopDiscarding } from '../../../sys/node/dgram-reader.js';
import { SocketReader } from '../../../sys/node/socket-reader.js';
import { isNodeSocket } from '../../../sys/node/sockets.js';
import { holdFor, takeBuffered } from '../../io/internal/node-socket.js';
import { MSG } from './message-flags.js';

/** One system call of the recv family, which gives a negative errno if it fails. */
export type Receiver<T> = (fd: number, buffer: ArrayBufferView, flags: number) => T | number;

/** Urgent data is not in the stream, so Node's reading need not stop for it. */
export const isUrgent = (flags: number): boolean => (flags & MSG.MSG_OOB) !== 0;

/** As `readerOf`, for a call with `flags`. A peek takes nothing, so it is never refused. */
export function readerFor(fd: Fd, flags: number): SocketReader | undefined {
  if (!(fd instanceof EventEmitter)) return undefined;
  stopDiscarding(fd);
  if (!isNodeSocket(fd) || isUrgent(flags)) return undefined;
  return flags & MSG.MSG_PEEK ? SocketReader.forPeek(fd) : SocketReader.of(fd, 'fd');
}

/** As `readerFor`, for the whole of an async call. */
export function heldReaderFor(op: Operation, fd: Fd, flags: number): SocketReader | undefined {
  if (!(fd instanceof EventEmitter)) return undefined;
  op.throwIfInterrupted();
  const reader = readerFor(fd, flags);
  return reader && holdFor(op, reader);
}

/** Has `receiver` give what Node buffered first. `blank` makes the reply for bytes with no sender. */
export function bufferedFirst<T extends { bytes: number }>(
  reader: SocketReader | undefined,
  receiver: Receiver<T>,
  blank: () => T,
): Receiver<T> {
  if (reader === undefined) return receiver;
  return (fd, buffer, flags) => {
    const room = byteLength(buffer);
    const taken = takeBuffered(reader, [buffer], (flags & MSG.MSG_PEEK) !== 0);
    if (taken === 0) {
      const reply = receiver(fd, buffer, flags);
      reader.noteRead(typeof reply === 'number' ? reply : reply.bytes, room);
      return reply;
    }
    // Peeking again for more would otherwise never get past Node's buffer.
    const goesOn = taken < room && (flags & (MSG.MSG_PEEK | MSG.MSG_WAITALL)) !== 0;
    const restFlags = flags & MSG.MSG_WAITALL ? flags : flags | MSG.MSG_DONTWAIT;
    const rest = goesOn ? receiver(fd, chunk(buffer, room, taken), restFlags) : 0;
    const reply = typeof rest === 'number' ? blank() : rest;
    return { ...reply, bytes: taken + reply.bytes };
  };
}

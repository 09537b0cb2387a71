// Messages that can carry descriptors, and a datagram's details.
import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { SPIN_KEYS, type SpinOptions, spinTime } from '../../sys/async/spin.js';
import { sendAll } from '../../sys/async/transfer.js';
import { Cursor, dataList, IOV_MAX, totalLength } from '../../sys/call/buffer-list.js';
import { byteLength, bytesOf, chunk, type Data, view } from '../../sys/call/bytes.js';
import { call, errorResult, type SysResult, valueResult } from '../../sys/call/call.js';
import { borrow, borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import { type FileDescr, ownFd } from '../../sys/descriptors/file-descr.js';
import { type AddressInput, Destination, senderCell, senderInCell } from './address.js';
import {
  Cells,
  DETAILS_WORDS,
  type Marks,
  type PacketDetails,
  type PacketOptions,
  readDetails,
  writeMarks,
} from './internal/control.js';
import { marksOf, mendSource, PACKET_KEYS, throwIfIgnored, sendFault } from './internal/marks.js';
import { flagsOf, type MessageOptions, MSG } from './internal/message-flags.js';
import { bufferedFirst, readerFor, type Receiver } from './internal/receiver.js';
import { domainOf, isStreamSocket } from './internal/socket-kind.js';
import { awaitMessage, type Datagram } from './recv.js';

type Views = ArrayBufferView[];

const native = binding('unix/net/messages');

/** Options for {@link sendmsg}. */
export interface SendmsgOptions extends MessageOptions, PacketOptions {
  /** Up to 253 descriptors for a Unix socket's peer to get copies of. Yours stay open. */
  fds?: readonly Fd[] | undefined;
  /** Where to, for a socket that is not connected. */
  address?: AddressInput | undefined;
}

const SEND_KEYS = ['fds', 'address', 'flags', ...PACKET_KEYS] as const;

function outgoing(
  buffers: readonly Data[],
  options: SendmsgOptions,
): [views: Views, flags: number, fds: Fd[], to: Destination | undefined, marks: Marks | undefined] {
  const { fds = [], address, flags } = options;
  const lent = arg.list(fds, 'fds', (fd) => fd);
  if (lent.length > native.MOST_FDS)
    throwInvalid(`one message carries at most ${native.MOST_FDS} descriptors`);
  const views = dataList(buffers);
  // A datagram must go in one call.
  return [
    views.length > IOV_MAX ? [Buffer.concat(views.map(bytesOf))] : views,
    flagsOf(flags),
    lent,
    address === undefined ? address : new Destination(address),
    marksOf(options),
  ];
}

// The kernel would report success, and drop them.
function throwIfFdsWouldBeLost(fd: number, views: Views, fds: readonly unknown[]): void {
  if (fds.length === 0) return;
  if ((domainOf(fd) ?? 'PF_UNIX') !== 'PF_UNIX')
    throwInvalid('only a Unix socket can carry descriptors');
  if (totalLength(views) === 0 && isStreamSocket(fd)) {
    throwInvalid('on a stream socket, descriptors need at least one byte to travel with');
  }
}

// The addon's `Receipt`: the details, then the bytes and the flags. A send uses only the details.
const cells = new Cells(DETAILS_WORDS + 2);

function sendMessage(
  fd: number,
  views: Views,
  flags: number,
  to: Buffer | undefined,
  fds: number[],
  marks: Marks | undefined,
): number {
  if (marks === undefined) return native.sendmsg(fd, views, flags, to, fds, undefined);
  writeMarks(cells, 0, marks);
  const status = native.sendmsg(fd, views, flags, to, fds, cells.words);
  return mendSource(status, marks) ? sendMessage(fd, views, flags, to, fds, marks) : status;
}

/** Sends several buffers as one message, with descriptors if you like. See sendmsg(2) and unix(7). */
export function sendmsg(
  fd: Fd,
  buffers: readonly Data[],
  options?: SendmsgOptions,
): SysResult<number> {
  return call('Unix.sendmsg', () => {
    const [views, flags, lent, to, marks] = outgoing(buffers, arg.options(options, SEND_KEYS));
    const [number, fds] = [borrowForIo(fd), lent.map((each) => borrow(each, 'each of fds'))];
    throwIfFdsWouldBeLost(number, views, fds);
    if (marks) throwIfIgnored(number, [marks]);
    const attempt = (bytes?: Buffer): number =>
      sendMessage(number, views, flags, bytes, fds, marks);
    const status = to ? to.during(attempt) : attempt();
    if (status >= 0) return ok(status);
    const about = to?.about(number) ?? { fd: number };
    const fault = sendFault(status, number, marks, totalLength(views));
    const detail = about.detail && fault ? `${about.detail}: ${fault}` : (about.detail ?? fault);
    return errorResult(status, 'sendmsg', { ...about, detail });
  });
}

/** Sends the whole message without blocking the event loop. Keep `fds` open until it settles. */
export function sendmsgAsync(
  fd: Fd,
  buffers: readonly Data[],
  options?: SendmsgOptions & AsyncOptions,
): AsyncResult<number> {
  return callAsync('Unix.sendmsgAsync', (op) => {
    const [views, flags, lent, to, marks] = outgoing(buffers, op.options(options, SEND_KEYS));
    const cursor = new Cursor(views.map((each) => op.pinView(each)));
    const [fdState, fds] = [
      op.borrow(fd),
      lent.map((each) => op.borrow(each, 'each of fds', borrow).fd),
    ];
    throwIfFdsWouldBeLost(fdState.fd, views, fds);
    if (marks) throwIfIgnored(fdState.fd, [marks]);
    if (to) op.defer(to.close);
    return sendAll(op, fdState, fd, 'sendmsg', totalLength(views), {
      nonblocking(_, sent) {
        cursor.advance(sent - cursor.passed);
        return sendMessage(
          fdState.fd,
          cursor.ahead(),
          flags | MSG.MSG_DONTWAIT,
          to?.bytes(),
          sent === 0 ? fds : [],
          marks,
        );
      },
      explain: (status) => sendFault(status, fdState.fd, marks, cursor.total),
      pollCannotTell: to !== undefined,
    });
  });
}

/** Options for {@link recvmsg}. */
export interface RecvmsgOptions extends MessageOptions {
  /** The most descriptors to take; 16 by default. */
  maxFds?: number | undefined;
}

/** A process as the kernel vouches for it. */
export interface Credentials {
  /** Its process id, or 0 if it is outside this pid namespace. */
  pid: number;
  /** Its user id. */
  uid: number;
  /** Its group id. */
  gid: number;
}

/** A message, with what came beside it. */
export interface Message extends Datagram, PacketDetails {
  /** The descriptors that came with it. They are yours to close, and close-on-exec. */
  fds: FileDescr[];
  /** Whether the datagram was longer than the buffer, and its rest is lost. */
  truncated: boolean;
  /** Whether descriptors were closed for want of room: past `maxFds`, or at the process's limit. */
  fdsTruncated: boolean;
  /** Who sent it, if the socket has SO_PASSCRED. */
  credentials?: Credentials;
}

const RECEIVE_KEYS = ['maxFds', 'flags'] as const;
const ASYNC_RECEIVE_KEYS = [...RECEIVE_KEYS, ...SPIN_KEYS] as const;

const blank = (): Message => ({
  bytes: 0,
  fds: [],
  address: undefined,
  truncated: false,
  fdsTruncated: false,
});

function receiver({ maxFds = 16 }: RecvmsgOptions): Receiver<Message> {
  const most = Math.min(arg.size(maxFds, 'maxFds'), native.MOST_FDS);
  return (fd, buffer, flags) => {
    const reply = native.recvmsg(fd, buffer, flags, most, senderCell, cells.words);
    if (typeof reply === 'number') return reply;
    const bits = cells.words[DETAILS_WORDS + 1] ?? 0;
    const sender = reply?.[1];
    const address = senderInCell();
    const message: Message = {
      bytes: cells.words[DETAILS_WORDS] ?? 0,
      fds: reply?.[0].map(ownFd) ?? [],
      address,
      truncated: (bits & MSG.MSG_TRUNC) !== 0,
      // What an IP datagram can lose is extension headers, which come after its details.
      fdsTruncated: (bits & native.MSG_CTRUNC) !== 0 && address?.kind !== 'inet',
    };
    if (sender) message.credentials = { pid: sender[0], uid: sender[1], gid: sender[2] };
    if (cells.words[0] !== 0) readDetails(cells, 0, message);
    return message;
  };
}

/** Receives bytes, with any descriptors and the details that the socket's options ask for. See recvmsg(2). */
export function recvmsg(
  fd: Fd,
  buffer: ArrayBufferView,
  options?: RecvmsgOptions,
): SysResult<Message> {
  return call('Unix.recvmsg', () => {
    const given = arg.options(options, RECEIVE_KEYS);
    const [receive, flags] = [receiver(given), flagsOf(given.flags)];
    const [number, target] = [borrowForIo(fd), view(buffer, 'buffer')];
    const reader = readerFor(fd, flags);
    return valueResult(
      bufferedFirst(reader, receive, blank)(number, target, flags),
      'recvmsg',
      number,
    );
  });
}

/** {@link recvmsg} without blocking the event loop, in order with other async reads. */
export function recvmsgAsync(
  fd: Fd,
  buffer: ArrayBufferView,
  options?: RecvmsgOptions & SpinOptions,
): AsyncResult<Message> {
  return callAsync('Unix.recvmsgAsync', (op) => {
    const given = op.options(options, ASYNC_RECEIVE_KEYS);
    op.spin = spinTime(given.spin);
    const [receive, flags, target] = [
      receiver(given),
      flagsOf(given.flags),
      op.pinView(view(buffer, 'buffer')),
    ];
    const [total, fdState] = [byteLength(target), op.borrow(fd)];
    return awaitMessage(op, fdState, fd, 'recvmsg', flags, (bits, reader) =>
      bufferedFirst(reader, receive, blank)(fdState.fd, chunk(target, total, 0), bits),
    );
  });
}

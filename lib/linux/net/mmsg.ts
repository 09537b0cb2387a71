// Many datagrams for one crossing into the kernel.
import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import type { OrErrno } from '../../sys/addon/types.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { SPIN_KEYS, type SpinOptions, spinTime } from '../../sys/async/spin.js';
import { BYTES_PER_TURN } from '../../sys/async/run-queue.js';
import { sendAll } from '../../sys/async/transfer.js';
import { IOV_MAX, totalLength } from '../../sys/call/buffer-list.js';
import { byteLength, type Data, dataSlice, view } from '../../sys/call/bytes.js';
import { call, errorResult, type SysResult, valueResult } from '../../sys/call/call.js';
import { borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import type { SocketReader } from '../../sys/node/socket-reader.js';
import {
  type Address,
  type AddressInput,
  decodeSender,
  Destination,
} from '../../unix/net/address.js';
import {
  Cells,
  DETAILS_WORDS,
  type Marks,
  type PacketDetails,
  type PacketOptions,
  readDetails,
  writeMarks,
} from '../../unix/net/internal/control.js';
import {
  marksOf,
  mendSource,
  PACKET_KEYS,
  throwIfIgnored,
  sendFault,
} from '../../unix/net/internal/marks.js';
import { flagsOf, type MessageOptions, MSG } from '../../unix/net/internal/message-flags.js';
import { bufferedFirst, readerFor } from '../../unix/net/internal/receiver.js';
import { isIpSocket, isStreamSocket } from '../../unix/net/internal/socket-kind.js';
import { awaitMessage, type Datagram } from '../../unix/net/recv.js';

type Views = ArrayBufferView[];

const native = binding('linux/net/mmsg');

/** A datagram with settings of its own, which come before the call's. */
export interface OutgoingDatagram extends Readonly<PacketOptions> {
  /** Its bytes, or text to send as UTF-8. */
  readonly data: Data;
  /** Where it goes; by default the call's `address`, or the connected peer. */
  readonly address?: AddressInput | undefined;
}

/** One datagram to send: its bytes, or those with where to and how. */
export type Outgoing = Data | OutgoingDatagram;

/** Options for {@link sendmmsg}. */
export interface SendmmsgOptions extends MessageOptions, PacketOptions {
  /** Where those go that have no address of their own. */
  address?: AddressInput | undefined;
}

const SEND_KEYS = ['address', 'flags', ...PACKET_KEYS] as const;
const ASYNC_RECEIVE_KEYS = ['flags', ...SPIN_KEYS] as const;
const OUTGOING_KEYS = ['data', 'address', ...PACKET_KEYS] as const;

/** What a datagram counts for against a turn of the event loop. */
const COST_OF_A_DATAGRAM = BYTES_PER_TURN / 1024;

let outbox: Cells | undefined;

class Batch {
  readonly views: Views;
  readonly flags: number;
  readonly #known = new Map<AddressInput, Destination>();
  readonly #common: Destination | undefined;
  readonly #own: (Destination | undefined)[] = [];
  readonly #commonMarks: Marks | undefined;
  readonly #ownMarks: (Marks | undefined)[] = [];

  constructor(messages: readonly Outgoing[], options: SendmmsgOptions) {
    const { address, flags } = options;
    this.#commonMarks = marksOf(options);
    this.flags = flagsOf(flags);
    this.#common = this.#destination(address);
    let index = -1;
    this.views = arg.list(messages, 'messages', (message, name) => {
      index++;
      if (typeof message === 'string' || ArrayBuffer.isView(message))
        return dataSlice(message, name);
      const { data, address: to } = arg.record(message, name, OUTGOING_KEYS);
      const marks = marksOf(message, this.#commonMarks);
      if (marks !== this.#commonMarks) this.#ownMarks[index] = marks;
      this.#own[index] = this.#destination(to);
      return dataSlice(data, 'data');
    });
  }

  #destination(address: AddressInput | undefined): Destination | undefined {
    if (address === undefined) return undefined;
    if (!this.#known.has(address)) this.#known.set(address, new Destination(address));
    return this.#known.get(address);
  }

  get hasAddresses(): boolean {
    return this.#known.size > 0;
  }

  get #hasMarks(): boolean {
    return this.#commonMarks !== undefined || this.#ownMarks.length > 0;
  }

  #marksAt(index: number): Marks | undefined {
    return this.#ownMarks[index] ?? this.#commonMarks;
  }

  #details(start: number, count: number): Uint32Array {
    outbox ??= new Cells(IOV_MAX * DETAILS_WORDS);
    for (let i = 0; i < count; i++) writeMarks(outbox, i * DETAILS_WORDS, this.#marksAt(start + i));
    return outbox.words;
  }

  check(fd: number): void {
    // There a message can go in part, and would be counted as sent.
    if (isStreamSocket(fd)) throwInvalid('fd is a stream socket: use writev');
    if (this.#hasMarks) throwIfIgnored(fd, [this.#commonMarks, ...this.#ownMarks]);
  }

  fault(status: number, fd: number, index: number): string | undefined {
    const bytes = totalLength(this.views.slice(index, index + 1));
    return sendFault(status, fd, this.#marksAt(index), bytes);
  }

  send(fd: number, views: Views, start: number, flags: number): number {
    const some =
      start === 0 && views.length <= IOV_MAX ? views : views.slice(start, start + IOV_MAX);
    const to =
      this.#own.length === 0
        ? [this.#common]
        : some.map((_, i) => this.#own[start + i] ?? this.#common);
    const status = native.sendmmsg(
      fd,
      some,
      this.flags | flags,
      to.map((each) => each?.bytes()),
      this.#hasMarks ? this.#details(start, some.length) : undefined,
    );
    return mendSource(status, this.#marksAt(start)) ? this.send(fd, views, start, flags) : status;
  }

  readonly close = (): void => {
    for (const each of this.#known.values()) each.close();
  };
}

/** Sends up to 1,024 datagrams in one call, and gives how many went. See sendmmsg(2). */
export function sendmmsg(
  fd: Fd,
  messages: readonly Outgoing[],
  options?: SendmmsgOptions,
): SysResult<number> {
  return call('Linux.sendmmsg', () => {
    const batch = new Batch(messages, arg.options(options, SEND_KEYS));
    const number = borrowForIo(fd);
    batch.check(number);
    try {
      const status = batch.send(number, batch.views, 0, 0);
      if (status >= 0) return ok(status);
      return errorResult(status, 'sendmmsg', {
        fd: number,
        detail: batch.fault(status, number, 0),
      });
    } finally {
      batch.close();
    }
  });
}

function whole(views: Views, total: number): Views {
  return totalLength(views) < total
    ? throwInvalid('a buffer was detached or shrunk during the call')
    : views;
}

/** Sends any number of datagrams without blocking the event loop. `error.transferred` counts datagrams. */
export function sendmmsgAsync(
  fd: Fd,
  messages: readonly Outgoing[],
  options?: SendmmsgOptions & AsyncOptions,
): AsyncResult<number> {
  return callAsync('Linux.sendmmsgAsync', (op) => {
    const batch = new Batch(messages, op.options(options, SEND_KEYS));
    const views = batch.views.map((each) => op.pinView(each));
    const [total, fdState] = [totalLength(views), op.borrow(fd)];
    batch.check(fdState.fd);
    op.defer(batch.close);
    op.cost = views.length * COST_OF_A_DATAGRAM;
    return sendAll(op, fdState, fd, 'sendmmsg', views.length, {
      nonblocking: (_, sent) => batch.send(fdState.fd, whole(views, total), sent, MSG.MSG_DONTWAIT),
      explain: (status, sent) => batch.fault(status, fdState.fd, sent),
      pollCannotTell: batch.hasAddresses,
      perTurn: IOV_MAX,
    });
  });
}

/** One datagram of a batch, whose bytes are in the buffer with the same index. */
export interface Incoming extends Datagram, PacketDetails {
  /** Whether it was longer than its buffer, and its rest is lost. */
  truncated: boolean;
}

// The addon's `Receipt`: four numbers, the details, then the address.
const [DETAILS, ADDRESS] = [4, 4 + DETAILS_WORDS];
let receipts: Cells | undefined;

function receive(fd: number, buffers: Views, flags: number): OrErrno<Incoming[]> {
  const stride = native.RECEIPT_SIZE / 4;
  if (receipts === undefined || receipts.words.length < stride * buffers.length)
    receipts = new Cells(stride * buffers.length);
  const { words } = receipts;
  const count = native.recvmmsg(fd, buffers, flags, words, isIpSocket(fd));
  if (count < 0) return count;
  const received = [];
  let address: Address | undefined;
  for (let at = 0; at < count * stride; at += stride) {
    if (!words[at + 2])
      address = decodeSender(Buffer.from(words.buffer, 4 * (at + ADDRESS), words[at + 3]));
    const message = { bytes: words[at] ?? 0, address, truncated: words[at + 1] !== 0 };
    if (words[at + DETAILS] !== 0) readDetails(receipts, at + DETAILS, message);
    received.push(message);
  }
  return received;
}

const blank = (): Incoming => ({ bytes: 0, address: undefined, truncated: false });

function receiveOne(fd: number, buffer: ArrayBufferView, flags: number): OrErrno<Incoming> {
  const reply = receive(fd, [buffer], flags);
  return typeof reply === 'number' ? reply : (reply[0] ?? blank());
}

// What Node has buffered is a batch of one.
function receiveFrom(
  reader: SocketReader | undefined,
  fd: number,
  buffers: Views,
  flags: number,
): OrErrno<Incoming[]> {
  const [first] = buffers;
  if (reader === undefined || first === undefined) return receive(fd, buffers, flags);
  if (reader.buffered > 0) {
    const reply = bufferedFirst(reader, receiveOne, blank)(fd, first, flags);
    return typeof reply === 'number' ? reply : [reply];
  }
  const reply = receive(fd, buffers, flags);
  if (typeof reply !== 'number') reader.noteRead(reply[0]?.bytes ?? 0, byteLength(first));
  return reply;
}

function targets(buffers: readonly ArrayBufferView[]): Views {
  const views = arg.list(buffers, 'buffers', view);
  return views.length > 0 ? views.slice(0, IOV_MAX) : throwInvalid('buffers is empty');
}

/**
 * Waits for one datagram, and takes as many more as are there, one to a buffer and at most 1,024. Use
 * the same buffers again to allocate no memory for data. See recvmmsg(2).
 */
export function recvmmsg(
  fd: Fd,
  buffers: readonly ArrayBufferView[],
  options?: MessageOptions,
): SysResult<Incoming[]> {
  return call('Linux.recvmmsg', () => {
    const [views, flags] = [targets(buffers), flagsOf(arg.options(options, ['flags']).flags)];
    const number = borrowForIo(fd);
    const reader = readerFor(fd, flags);
    return valueResult(receiveFrom(reader, number, views, flags), 'recvmmsg', number);
  });
}

/** {@link recvmmsg} without blocking the event loop, in order with other async reads. */
export function recvmmsgAsync(
  fd: Fd,
  buffers: readonly ArrayBufferView[],
  options?: MessageOptions & SpinOptions,
): AsyncResult<Incoming[]> {
  return callAsync('Linux.recvmmsgAsync', (op) => {
    const given = op.options(options, ASYNC_RECEIVE_KEYS);
    const flags = flagsOf(given.flags);
    op.spin = spinTime(given.spin);
    const views = targets(buffers).map((each) => op.pinView(each));
    const [total, fdState] = [totalLength(views), op.borrow(fd)];
    op.cost = views.length * COST_OF_A_DATAGRAM;
    return awaitMessage(op, fdState, fd, 'recvmmsg', flags, (bits, reader) =>
      receiveFrom(reader, fdState.fd, whole(views, total), bits),
    );
  });
}

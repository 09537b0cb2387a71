// Many datagrams for one crossing into the kernel.
import * as arg from '../../base/arguments.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import type { OrErrno } from '../../sys/addon/types.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { BYTES_PER_TURN } from '../../sys/async/run-queue.js';
import { sendAll } from '../../sys/async/transfer.js';
import { IOV_MAX, totalLength } from '../../sys/call/buffer-list.js';
import { byteLength, type Data, dataSlice, view } from '../../sys/call/bytes.js';
import { call, numberResult, type SysResult, valueResult } from '../../sys/call/call.js';
import { borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import type { SocketReader } from '../../sys/node/socket-reader.js';
import {
  type Address,
  type AddressInput,
  decodeSender,
  Destination,
} from '../../unix/net/address.js';
import { flagsOf, type MessageOptions, MSG } from '../../unix/net/internal/message-flags.js';
import { bufferedFirst, readerFor } from '../../unix/net/internal/receiver.js';
import { awaitMessage, type Datagram } from '../../unix/net/send.js';
import { isStreamSocket } from '../../unix/net/sockopt.js';

type Views = ArrayBufferView[];

const native = binding('linux/net/mmsg');

/** One datagram to send: its bytes, or those and where to. */
export type Outgoing = Data | { readonly data: Data; readonly address?: AddressInput | undefined };

/** Options for {@link sendmmsg}. */
export interface SendmmsgOptions extends MessageOptions {
  /** Where those go that have no address of their own. */
  address?: AddressInput | undefined;
}

const SEND_KEYS = ['address', 'flags'] as const;

/** What a datagram counts for against a turn of the event loop. */
const COST_OF_A_DATAGRAM = BYTES_PER_TURN / 1024;

class Batch {
  readonly views: Views;
  readonly flags: number;
  readonly #known = new Map<AddressInput, Destination>();
  readonly #common: Destination | undefined;
  readonly #own: (Destination | undefined)[] = [];

  constructor(messages: readonly Outgoing[], { address, flags }: SendmmsgOptions) {
    this.flags = flagsOf(flags);
    this.#common = this.#destination(address);
    let index = -1;
    this.views = arg.list(messages, 'messages', (message, name) => {
      index++;
      if (typeof message === 'string' || ArrayBuffer.isView(message))
        return dataSlice(message, name);
      const { data, address: to } = arg.record(message, name, ['data', 'address']);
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

  send(fd: number, views: Views, start: number, flags: number): number {
    const some =
      start === 0 && views.length <= IOV_MAX ? views : views.slice(start, start + IOV_MAX);
    const to =
      this.#own.length === 0
        ? [this.#common]
        : some.map((_, i) => this.#own[start + i] ?? this.#common);
    return native.sendmmsg(
      fd,
      some,
      this.flags | flags,
      to.map((each) => each?.bytes()),
    );
  }

  readonly close = (): void => {
    for (const each of this.#known.values()) each.close();
  };
}

// There a message can go in part, and would be counted as sent.
function refuseStream(fd: number): number {
  return isStreamSocket(fd) ? throwInvalid('fd is a stream socket: use writev') : fd;
}

/** Sends up to 1,024 datagrams in one call, and gives how many went. See sendmmsg(2). */
export function sendmmsg(
  fd: Fd,
  messages: readonly Outgoing[],
  options?: SendmmsgOptions,
): SysResult<number> {
  return call('Linux.sendmmsg', () => {
    const batch = new Batch(messages, arg.options(options, SEND_KEYS));
    const number = refuseStream(borrowForIo(fd));
    try {
      return numberResult(batch.send(number, batch.views, 0, 0), 'sendmmsg', number);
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
    refuseStream(fdState.fd);
    op.defer(batch.close);
    op.cost = views.length * COST_OF_A_DATAGRAM;
    return sendAll(op, fdState, fd, 'sendmmsg', views.length, {
      nonblocking: (_, sent) => batch.send(fdState.fd, whole(views, total), sent, MSG.MSG_DONTWAIT),
      pollCannotTell: batch.hasAddresses,
      perTurn: IOV_MAX,
    });
  });
}

/** One datagram of a batch, whose bytes are in the buffer with the same index. */
export interface Incoming extends Datagram {
  /** Whether it was longer than its buffer, and its rest is lost. */
  truncated: boolean;
}

// The addon's `Receipt`: four numbers, then the address.
let receipts = new Uint32Array();

function receive(fd: number, buffers: Views, flags: number): OrErrno<Incoming[]> {
  const stride = native.RECEIPT_SIZE / 4;
  if (receipts.length < stride * buffers.length)
    receipts = new Uint32Array(stride * buffers.length);
  const count = native.recvmmsg(fd, buffers, flags, receipts);
  if (count < 0) return count;
  const received = [];
  let address: Address | undefined;
  for (let at = 0; at < count * stride; at += stride) {
    if (!receipts[at + 2])
      address = decodeSender(Buffer.from(receipts.buffer, 4 * (at + 4), receipts[at + 3]));
    received.push({ bytes: receipts[at] ?? 0, address, truncated: receipts[at + 1] !== 0 });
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
  options?: MessageOptions & AsyncOptions,
): AsyncResult<Incoming[]> {
  return callAsync('Linux.recvmmsgAsync', (op) => {
    const flags = flagsOf(op.options(options, ['flags']).flags);
    const views = targets(buffers).map((each) => op.pinView(each));
    const [total, fdState] = [totalLength(views), op.borrow(fd)];
    op.cost = views.length * COST_OF_A_DATAGRAM;
    return awaitMessage(op, fdState, fd, 'recvmmsg', flags, (bits, reader) =>
      receiveFrom(reader, fdState.fd, whole(views, total), bits),
    );
  });
}

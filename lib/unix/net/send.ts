import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
} from '../../sys/async/operation.js';
import { sendAll } from '../../sys/async/transfer.js';
import { type BufferRange, byteLength, chunk, type Data, dataSlice } from '../../sys/call/bytes.js';
import { call, errorResult, numberResult, type SysResult } from '../../sys/call/call.js';
import { borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import { type AddressInput, Destination } from './address.js';
import { flagsOf, type MessageOptions, MSG } from './internal/message-flags.js';

const native = binding('unix/net/send');

const KEYS = ['pos', 'len', 'flags'] as const;
type Options = BufferRange & MessageOptions;

export function sendOnce(
  fd: Fd,
  data: Data,
  { pos, len, flags }: Options,
  more: number,
  to?: Destination,
): SysResult<number> {
  const [bits, source] = [flagsOf(flags) | more, dataSlice(data, 'data', pos, len)];
  const number = borrowForIo(fd);
  if (to === undefined) return numberResult(native.send(number, source, bits, to), 'send', number);
  const status = to.during((bytes) => native.send(number, source, bits, bytes));
  return status < 0 ? errorResult(status, 'sendto', to.about(number)) : ok(status);
}

/** Sends on a connected socket, and gives how many bytes went. See send(2). */
export function send(
  fd: Fd,
  data: Data,
  options?: BufferRange & MessageOptions,
): SysResult<number> {
  return call('Unix.send', () => sendOnce(fd, data, arg.options(options, KEYS), 0));
}

/** Sends a datagram to an address. See sendto(2). */
export function sendto(
  fd: Fd,
  data: Data,
  address: AddressInput,
  options?: BufferRange & MessageOptions,
): SysResult<number> {
  return call('Unix.sendto', () =>
    sendOnce(fd, data, arg.options(options, KEYS), 0, new Destination(address)),
  );
}

function sending(
  op: Operation,
  fd: Fd,
  data: Data,
  { pos, len, flags }: Options,
  to?: Destination,
): ReturnType<typeof sendAll> {
  const [bits, source] = [
    flagsOf(flags) | MSG.MSG_DONTWAIT,
    op.pinView(dataSlice(data, 'data', pos, len)),
  ];
  const [total, fdState] = [byteLength(source), op.borrow(fd)];
  if (to) op.defer(to.close);
  return sendAll(op, fdState, fd, to ? 'sendto' : 'send', total, {
    nonblocking: (_, sent) =>
      native.send(fdState.fd, chunk(source, total, sent), bits, to?.bytes()),
    pollCannotTell: to !== undefined,
  });
}

/** Sends all of `data` without blocking the event loop, in order with other async writes. */
export function sendAsync(
  fd: Fd,
  data: Data,
  options?: BufferRange & MessageOptions & AsyncOptions,
): AsyncResult<number> {
  return callAsync('Unix.sendAsync', (op) => sending(op, fd, data, op.options(options, KEYS)));
}

/** {@link sendto} without blocking the event loop. A full Unix receiver is polled unless you `connect`. */
export function sendtoAsync(
  fd: Fd,
  data: Data,
  address: AddressInput,
  options?: BufferRange & MessageOptions & AsyncOptions,
): AsyncResult<number> {
  return callAsync('Unix.sendtoAsync', (op) =>
    sending(op, fd, data, op.options(options, KEYS), new Destination(address)),
  );
}

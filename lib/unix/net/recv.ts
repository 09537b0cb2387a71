import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import {
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { SPIN_KEYS, type SpinOptions, spinTime } from '../../sys/async/spin.js';
import { receiveOnce, retryOnEagain, waitInQueue } from '../../sys/async/readiness.js';
import { isIdleSocket } from '../../sys/async/transfer.js';
import { type BufferRange, byteLength, chunk, slice } from '../../sys/call/bytes.js';
import { call, errorResult, type SysResult } from '../../sys/call/call.js';
import { borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import { EPOLLIN, EPOLLPRI } from '../../sys/descriptors/epoll-set.js';
import type { FdState } from '../../sys/descriptors/fd-state.js';
import type { SocketReader } from '../../sys/node/socket-reader.js';
import { type Address, senderCell, senderInCell } from './address.js';
import { flagsOf, type MessageOptions, MSG } from './internal/message-flags.js';
import {
  bufferedFirst,
  heldReaderFor,
  isUrgent,
  readerFor,
  type Receiver,
} from './internal/receiver.js';
import { isStreamSocket } from './internal/socket-kind.js';

const native = binding('unix/net/send');

const KEYS = ['pos', 'len', 'flags'] as const;
const ASYNC_KEYS = [...KEYS, ...SPIN_KEYS] as const;

/** What one call received. */
export interface Datagram {
  /** How many bytes were put in the buffer. With MSG_TRUNC, the datagram's whole length. */
  bytes: number;
  /** The sender's address: none on TCP, or where a Unix socket has no name. */
  address: Address | undefined;
}

const withSender: Receiver<Datagram> = (fd, buffer, flags) => {
  const bytes = native.recvfrom(fd, buffer, flags, senderCell);
  return bytes < 0 ? bytes : { bytes, address: senderInCell() };
};

/** A receiver for a descriptor that may be Node's. */
type ReceiverFor<T> = (reader: SocketReader | undefined) => Receiver<T>;

const datagrams: ReceiverFor<Datagram> = (reader) =>
  bufferedFirst(reader, withSender, () => ({ bytes: 0, address: undefined }));

const counts: ReceiverFor<number> = (reader) => {
  if (reader === undefined) return native.recv;
  const receiver = datagrams(reader);
  return (fd, buffer, flags) => {
    const reply = receiver(fd, buffer, flags);
    return typeof reply === 'number' ? reply : reply.bytes;
  };
};

function resultOf<T>(reply: T | number, syscall: string, fd: number): SysResult<T> {
  return typeof reply === 'number' && reply < 0 ? errorResult(reply, syscall, fd) : ok(reply as T);
}

function receive<T>(
  syscall: string,
  receiverFor: ReceiverFor<T>,
  fd: Fd,
  buffer: ArrayBufferView,
  { pos, len, flags }: BufferRange & MessageOptions,
): SysResult<T> {
  const [bits, target] = [flagsOf(flags), slice(buffer, 'buffer', pos, len)];
  const number = borrowForIo(fd);
  const receiver = receiverFor(readerFor(fd, bits));
  return resultOf(receiver(number, target, bits), syscall, number);
}

/** Receives some bytes, or one datagram, whose rest is lost if it does not fit. See recv(2). */
export function recv(
  fd: Fd,
  buffer: ArrayBufferView,
  options?: BufferRange & MessageOptions,
): SysResult<number> {
  return call('Unix.recv', () => receive('recv', counts, fd, buffer, arg.options(options, KEYS)));
}

/** As {@link recv}, and says who sent it. See recvfrom(2). */
export function recvfrom(
  fd: Fd,
  buffer: ArrayBufferView,
  options?: BufferRange & MessageOptions,
): SysResult<Datagram> {
  return call('Unix.recvfrom', () =>
    receive('recvfrom', datagrams, fd, buffer, arg.options(options, KEYS)),
  );
}

/** Takes a turn, and repeats `attempt` with flags that never block until something has come. */
export function awaitMessage<T>(
  op: Operation,
  fdState: FdState,
  fd: Fd,
  syscall: string,
  flags: number,
  attempt: (flags: number, reader: SocketReader | undefined) => T | number,
): Task<SysResult<T>> {
  return flags === 0 && isIdleSocket(op, fdState, fd, 'read')
    ? receiveOnce(op, fdState, syscall, () => attempt(MSG.MSG_DONTWAIT, undefined))
    : awaitAnyMessage(op, fdState, fd, syscall, flags, attempt);
}

function* awaitAnyMessage<T>(
  op: Operation,
  fdState: FdState,
  fd: Fd,
  syscall: string,
  flags: number,
  attempt: (flags: number, reader: SocketReader | undefined) => T | number,
): Task<SysResult<T>> {
  if (flags & MSG.MSG_WAITALL)
    throwInvalid('of the async calls only recvAsync takes MSG_WAITALL, and not with MSG_PEEK');
  const urgent = isUrgent(flags);
  const reader = heldReaderFor(op, fd, flags);
  if (!urgent) yield* waitInQueue(op, fdState, 'read');
  return resultOf(
    yield* retryOnEagain(op, fdState, urgent ? EPOLLPRI : EPOLLIN, () =>
      attempt(flags | MSG.MSG_DONTWAIT, reader),
    ),
    syscall,
    fdState.fd,
  );
}

function receiving<T>(
  op: Operation,
  fd: Fd,
  syscall: string,
  receiverFor: ReceiverFor<T>,
  target: ArrayBufferView,
  flags: number,
): Task<SysResult<T>> {
  const [total, fdState] = [byteLength(target), op.borrow(fd)];
  return awaitMessage(op, fdState, fd, syscall, flags, (bits, reader) =>
    receiverFor(reader)(fdState.fd, chunk(target, total, 0), bits),
  );
}

function* fill(
  op: Operation,
  fdState: FdState,
  fd: Fd,
  target: ArrayBufferView,
  flags: number,
): Task<SysResult<number>> {
  const total = byteLength(target);
  const isStream = isStreamSocket(fdState.fd);
  const receiver = counts(heldReaderFor(op, fd, flags));
  let transferred = 0;
  yield* waitInQueue(op, fdState, 'read');
  for (;;) {
    const status = yield* retryOnEagain(op, fdState, EPOLLIN, () =>
      receiver(fdState.fd, chunk(target, total, transferred), flags | MSG.MSG_DONTWAIT),
    );
    if (status < 0) return errorResult(status, 'recv', { fd: fdState.fd, transferred });
    op.transferred = transferred += status;
    if (status === 0 || transferred >= total || !isStream) return ok(transferred);
  }
}

/** {@link recv} without blocking the event loop, in order with other async reads. */
export function recvAsync(
  fd: Fd,
  buffer: ArrayBufferView,
  options?: BufferRange & MessageOptions & SpinOptions,
): AsyncResult<number> {
  return callAsync('Unix.recvAsync', (op) => {
    const { pos, len, flags, spin } = op.options(options, ASYNC_KEYS);
    op.spin = spinTime(spin);
    const [bits, target] = [flagsOf(flags), op.pinView(slice(buffer, 'buffer', pos, len))];
    const wantsAll = (bits & (MSG.MSG_WAITALL | MSG.MSG_PEEK)) === MSG.MSG_WAITALL;
    return wantsAll
      ? fill(op, op.borrow(fd), fd, target, bits)
      : receiving(op, fd, 'recv', counts, target, bits);
  });
}

/** {@link recvfrom} without blocking the event loop, in order with other async reads. */
export function recvfromAsync(
  fd: Fd,
  buffer: ArrayBufferView,
  options?: BufferRange & MessageOptions & SpinOptions,
): AsyncResult<Datagram> {
  return callAsync('Unix.recvfromAsync', (op) => {
    const { pos, len, flags, spin } = op.options(options, ASYNC_KEYS);
    op.spin = spinTime(spin);
    const [bits, target] = [flagsOf(flags), op.pinView(slice(buffer, 'buffer', pos, len))];
    return receiving(op, fd, 'recvfrom', datagrams, target, bits);
  });
}

// Making connections, from either side.
import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import type { OrErrno } from '../../sys/addon/types.js';
import { runOnThread } from '../../sys/async/jobs.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { SPIN_KEYS, type SpinOptions, spinTime } from '../../sys/async/spin.js';
import {
  retryOnEagain,
  waitForEvents,
  waitInQueue,
  waitUntilReady,
} from '../../sys/async/readiness.js';
import { backOff } from '../../sys/async/waits.js';
import { call, DONE, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { EPOLLIN, EPOLLOUT } from '../../sys/descriptors/epoll-set.js';
import type { FdState } from '../../sys/descriptors/fd-state.js';
import { type FileDescr, ownFd } from '../../sys/descriptors/file-descr.js';
import { DESCRIPTOR_KEYS, descriptorFlags, type DescriptorOptions } from '../io/descriptors.js';
import { type Address, type AddressInput, decodeSender, Destination } from './address.js';
import { getsockopt } from './sockopt.js';

type Peer = [fd: number, address: Buffer];

const native = binding('unix/net/connect');

const ACCEPT_KEYS = [...DESCRIPTOR_KEYS, ...SPIN_KEYS] as const;

const { EAGAIN, EALREADY, EINPROGRESS, EISCONN } = Errno;

/** A new connection. */
export interface Accepted {
  /** The connected socket, which is yours to close. */
  fd: FileDescr;
  /** The client's address. */
  address: Address;
}

function acceptedOf(reply: OrErrno<Peer>, listener: number): SysResult<Accepted> {
  return valueResult(reply, 'accept', listener).map(([fd, bytes]) => ({
    fd: ownFd(fd),
    address: decodeSender(bytes) ?? { kind: 'unix', path: '' },
  }));
}

/** Takes the next connection from a listening socket. See accept(2). */
export function accept(fd: Fd, options?: DescriptorOptions): SysResult<Accepted> {
  return call('Unix.accept', () => {
    const flags = descriptorFlags(arg.options(options, DESCRIPTOR_KEYS));
    const number = borrow(fd);
    return acceptedOf(native.accept(number, flags), number);
  });
}

function* awaitConnection(
  op: Operation,
  flags: number,
  fdState: FdState,
): Task<SysResult<Accepted>> {
  const { fd } = fdState;
  yield* waitInQueue(op, fdState, 'read');
  for (;;) {
    if (fdState.isNonblocking())
      return acceptedOf(
        yield* retryOnEagain(op, fdState, EPOLLIN, () => native.accept(fd, flags)),
        fd,
      );
    // Another process may take the connection first, so only a thread may risk the call.
    if (getsockopt(fd, 'SO_ACCEPTCONN').unwrapOr(false))
      yield* waitUntilReady(op, fdState, EPOLLIN);
    const reply = yield* runOnThread(op, native.acceptJob(fd, flags));
    if (reply !== -EAGAIN) return acceptedOf(reply, fd);
    op.throwIfInterrupted();
  }
}

/** {@link accept} without blocking the event loop. It is much quicker on a `nonblock` socket. */
export function acceptAsync(
  fd: Fd,
  options?: DescriptorOptions & SpinOptions,
): AsyncResult<Accepted> {
  return callAsync('Unix.acceptAsync', (op) => {
    const given = op.options(options, ACCEPT_KEYS);
    op.spin = spinTime(given.spin);
    return awaitConnection(op, descriptorFlags(given), op.borrow(fd));
  });
}

/** Connects a socket. A `nonblock` one may give EINPROGRESS. See connect(2). */
export function connect(fd: Fd, address: AddressInput): SysResult<void> {
  return call('Unix.connect', () => {
    const to = new Destination(address);
    const number = borrow(fd);
    return voidResult(
      to.during((bytes) => native.connect(number, bytes)),
      'connect',
      to.about(number),
    );
  });
}

/** Connecting to AF_UNSPEC stops a handshake. */
const NOWHERE = Buffer.alloc(16);

function* awaitHandshake(op: Operation, to: Destination, fdState: FdState): Task<SysResult<void>> {
  op.defer(to.close);
  const attempt = (): number => native.connectNow(fdState.fd, to.bytes());
  let status = attempt();
  // Nothing announces room in a Unix listener's queue.
  for (let waits = 0; status === -EAGAIN && to.domain === 'PF_UNIX'; status = attempt()) {
    yield* backOff(op, waits++);
  }
  while (status === -EINPROGRESS || status === -EALREADY) {
    try {
      yield* waitForEvents(op, fdState, EPOLLOUT);
    } catch (thrown) {
      if (op.lostDescriptor) throw thrown;
      if (attempt() === 0) return DONE;
      native.connectNow(fdState.fd, NOWHERE);
      throw thrown;
    }
    status = attempt();
    if (status === -EISCONN) status = 0;
  }
  return voidResult(status, 'connect', to.about(fdState.fd));
}

/** {@link connect} without blocking the event loop. It gives the real outcome, such as ECONNREFUSED. */
export function connectAsync(
  fd: Fd,
  address: AddressInput,
  options?: AsyncOptions,
): AsyncResult<void> {
  return callAsync('Unix.connectAsync', (op) => {
    op.options(options);
    return awaitHandshake(op, new Destination(address), op.borrow(fd));
  });
}

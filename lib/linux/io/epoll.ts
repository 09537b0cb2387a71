import * as arg from '../../base/arguments.js';
import { EventEmitter } from '../../base/builtins.js';
import { INSPECT } from '../../base/describe.js';
import { invariant } from '../../base/invariant.js';
import { needFunction, ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import {
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { wakeOnEvents } from '../../sys/async/readiness.js';
import { SPIN_KEYS, type SpinOptions, spinTime } from '../../sys/async/spin.js';
import { subscribe } from '../../sys/async/subscriptions.js';
import { call, errorResult, type SysResult, throwErrno, voidResult } from '../../sys/call/call.js';
import { flagSet, pick, sharedLists } from '../../sys/call/constants.js';
import { Errno } from '../../sys/call/errno.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { EPOLLIN } from '../../sys/descriptors/epoll-set.js';
import { type FdState, fdStateOf } from '../../sys/descriptors/fd-state.js';
import { fdResult, FileDescr } from '../../sys/descriptors/file-descr.js';
import { currentFdOf } from '../../sys/node/sockets.js';
import { timeLimit, type TimeLimit, Timeout } from '../../unix/time/internal/timeout.js';

const native = binding('linux/io/epoll');

// prettier-ignore
const FLAGS = [
  'EPOLLIN', 'EPOLLOUT', 'EPOLLPRI', 'EPOLLRDHUP', 'EPOLLERR', 'EPOLLHUP', 'EPOLLET', 'EPOLLONESHOT',
  'EPOLLEXCLUSIVE',
] as const;

/** An event, or a way of waiting for one. Level-triggered is the default. See epoll_ctl(2). */
export type EpollFlag = (typeof FLAGS)[number];

const epollFlags = flagSet(pick(native, FLAGS));

const listOf = sharedLists(epollFlags);

interface Member {
  readonly fd: Fd;
  readonly fdState: FdState;
  bits: number;
  /** How many waits had ended when it joined. Their events are not its own. */
  readonly since: number;
  wake(): void;
  unsubscribe?: () => void;
}

const isCurrent = ({ fd, fdState }: Member): boolean =>
  !(fd instanceof EventEmitter) || currentFdOf(fd) === fdState.fd;

type Waited = SysResult<'ok' | 'timeout'>;
const [READY, TIMED_OUT]: [Waited, Waited] = [
  Object.freeze(ok('ok' as const)),
  Object.freeze(ok('timeout' as const)),
];

/** A set of descriptors whose cost of waiting does not grow with its size. Closing one removes it. */
export class Epoll implements Disposable {
  readonly #epoll: FileDescr;
  readonly #members = new Map<number, Member>();
  readonly #ready: Int32Array;
  #readyCount = 0;
  #waits = 0;
  #waiting = false;

  private constructor(epoll: FileDescr, ready: Int32Array) {
    if (!(epoll instanceof FileDescr)) throw new TypeError('Epoll: use Linux.Epoll.create');
    this.#epoll = epoll;
    this.#ready = ready;
  }

  /** Makes an empty set. One wait reports up to `maxReadyEvents`, 256 by default. See epoll(7). */
  static create(
    this: void,
    options?: {
      /** The most descriptors that one wait reports; 256 by default. The next gets the rest. */
      maxReadyEvents?: number | undefined;
    },
  ): SysResult<Epoll> {
    return call('Linux.Epoll.create', () => {
      const { maxReadyEvents = 256 } = arg.options(options, ['maxReadyEvents']);
      const ready = new Int32Array(
        (arg.integer(maxReadyEvents, 'maxReadyEvents', 1, 2 ** 20) * native.EVENT_SIZE) / 4,
      );
      return fdResult(native.create(), 'epoll_create1').map((epoll) => new Epoll(epoll, ready));
    });
  }

  /** Adds a descriptor or changes its flags. That also arms an EPOLLONESHOT one again. */
  set(fd: Fd, flags: readonly EpollFlag[]): SysResult<void> {
    return call('Epoll#set', () => {
      const bits = epollFlags.encode(flags, 'flags');
      const [epoll, number] = [borrow(this.#epoll), borrow(fd)];
      const control = (operation: number): number => native.control(epoll, operation, number, bits);
      const known = this.#memberAt(number);
      let status = control(known ? native.EPOLL_CTL_MOD : native.EPOLL_CTL_ADD);
      if (status === 0 && known?.fd === fd) {
        known.bits = bits;
      } else {
        // The number may have been closed and reused without our knowing.
        if (status === -Errno.ENOENT) status = control(native.EPOLL_CTL_ADD);
        if (status === 0) this.#join(fd, fdStateOf(number), bits);
      }
      return voidResult(status, 'epoll_ctl', number);
    });
  }

  #memberAt(number: number): Member | undefined {
    const member = this.#members.get(number);
    return member && isCurrent(member) ? member : undefined;
  }

  #join(fd: Fd, fdState: FdState, bits: number): void {
    const wake = (): void => {
      // We hear of our own closes beforehand. A duplicate would keep the file in the kernel's set.
      if (fdState.invalidated) native.control(this.#epoll.fd, native.EPOLL_CTL_DEL, fdState.fd, 0);
      this.#forget(fdState.fd);
    };
    const member: Member = { fd, fdState, bits, since: this.#waits, wake };
    this.#forget(fdState.fd);
    this.#members.set(fdState.fd, member);
    fdState.pendingCalls.add(member);
    if (fd instanceof EventEmitter) member.unsubscribe = subscribe(fd, member);
  }

  #forget(number: number): void {
    const member = this.#members.get(number);
    member?.fdState.pendingCalls.delete(member);
    member?.unsubscribe?.();
    this.#members.delete(number);
  }

  #numberOf(name: string, fd: Fd): number {
    return call(name, () => ok(borrow(fd))).unwrapOr(-1);
  }

  /** A descriptor's flags, if it is in the set. */
  find(fd: Fd): readonly EpollFlag[] | undefined {
    const member = this.#memberAt(this.#numberOf('Epoll#find', fd));
    return member && listOf(member.bits);
  }

  /** Takes a descriptor out, if it is in the set. */
  remove(fd: Fd): SysResult<void> {
    return call('Epoll#remove', () => {
      const [number, epoll] = [this.#numberOf('Epoll#remove', fd), borrow(this.#epoll)];
      const status = this.#memberAt(number)
        ? native.control(epoll, native.EPOLL_CTL_DEL, number, 0)
        : 0;
      this.#forget(number);
      return voidResult(
        status === -Errno.ENOENT || status === -Errno.EBADF ? 0 : status,
        'epoll_ctl',
        number,
      );
    });
  }

  /** Calls `f` with each descriptor, as it was given, and its flags. */
  iter(f: (fd: Fd, flags: readonly EpollFlag[]) => void): void {
    needFunction('Epoll#iter', f);
    for (const member of this.#members.values())
      if (isCurrent(member)) f(member.fd, listOf(member.bits));
  }

  /** As {@link Epoll.iter}, carrying a value along. */
  fold<T>(initial: T, f: (sum: T, fd: Fd, flags: readonly EpollFlag[]) => T): T {
    needFunction('Epoll#fold', f);
    let sum = initial;
    this.iter((fd, flags) => (sum = f(sum, fd, flags)));
    return sum;
  }

  #take(epoll: number, timeout: bigint | undefined): Waited {
    const count = native.wait(epoll, this.#ready, timeout);
    this.#waits++;
    this.#readyCount = Math.max(count, 0);
    return count > 0 ? READY : count === 0 ? TIMED_OUT : errorResult(count, 'epoll_wait', epoll);
  }

  #throwIfWaiting(): void {
    if (this.#waiting) throwErrno('EBUSY', 'another wait is pending, and would lose its events');
  }

  /** Blocks until something is ready or the time is up, which is never early. See epoll_wait(2). */
  wait(timeout: TimeLimit = 'never'): SysResult<'ok' | 'timeout'> {
    return call('Epoll#wait', () => {
      const ns = timeLimit(timeout);
      this.#throwIfWaiting();
      return this.#take(borrow(this.#epoll), ns);
    });
  }

  *#awaitEvents(op: Operation, ns: bigint | undefined, fdState: FdState): Task<Waited> {
    this.#throwIfWaiting();
    this.#waiting = true;
    op.defer(() => (this.#waiting = false));
    for (let timeout: Timeout | undefined; ;) {
      const result = this.#take(fdState.fd, 0n);
      if (result !== TIMED_OUT || ns === 0n || timeout?.passed) return result;
      wakeOnEvents(op, fdState, EPOLLIN);
      yield* (timeout ??= new Timeout(op, ns)).pause();
    }
  }

  /** {@link Epoll.wait} without blocking the event loop. One can be pending at a time. */
  waitAsync(timeout: TimeLimit = 'never', options?: SpinOptions): AsyncResult<'ok' | 'timeout'> {
    return callAsync('Epoll#waitAsync', (op) => {
      op.spin = spinTime(op.options(options, SPIN_KEYS).spin);
      return this.#awaitEvents(op, timeLimit(timeout), op.borrow(this.#epoll));
    });
  }

  /** Calls `f` with each descriptor that the last wait found ready, unless it has left since, and its events. */
  iterReady(f: (fd: Fd, events: readonly EpollFlag[]) => void): void {
    needFunction('Epoll#iterReady', f);
    const stride = native.EVENT_SIZE / 4;
    const offset = native.FD_OFFSET / 4;
    for (let at = 0; at < this.#readyCount * stride; at += stride) {
      const member = this.#memberAt(this.#ready[at + offset] ?? -1);
      if (member !== undefined && member.since < this.#waits)
        f(member.fd, listOf(this.#ready[at] ?? 0));
    }
  }

  /** As {@link Epoll.iterReady}, carrying a value along. */
  foldReady<T>(initial: T, f: (sum: T, fd: Fd, events: readonly EpollFlag[]) => T): T {
    needFunction('Epoll#foldReady', f);
    let sum = initial;
    this.iterReady((fd, events) => (sum = f(sum, fd, events)));
    return sum;
  }

  /** Throws if a descriptor in the set has been closed behind its back, as by `fs.closeSync`. */
  invariant(): void {
    invariant('Epoll', this, () => {
      for (const member of this.#members.values()) {
        if (isCurrent(member) && member.fdState.poll(0) < 0)
          throw new Error(`descriptor ${member.fdState.fd} is closed`);
      }
    });
  }

  /** Closes the set, but none of its descriptors. A pending wait gives EBADF. */
  close(): SysResult<void> {
    for (const number of this.#members.keys()) this.#forget(number);
    return this.#epoll.close();
  }

  /** Closes it if it is still open, for `using`. */
  [Symbol.dispose](): void {
    if (!this.#epoll.closed) this.close();
  }

  /** Its own descriptor's number, whether it is closed, and how many descriptors it has. */
  toJSON(): {
    /** The set's own descriptor, or -1 once it is closed. */
    fd: number;
    /** Whether the set has been closed. */
    closed: boolean;
    /** How many descriptors are in it. */
    size: number;
  } {
    return { ...this.#epoll.toJSON(), size: this.#members.size };
  }

  /** @internal */
  [INSPECT](): string {
    return `Epoll(${this.#epoll.closed ? 'closed' : `${this.#members.size} descriptors`})`;
  }
}

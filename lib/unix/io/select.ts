import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import {
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { SPIN_KEYS, type SpinOptions, spinTime } from '../../sys/async/spin.js';
import { wakeOnEvents } from '../../sys/async/readiness.js';
import { call, errorResult, type SysResult } from '../../sys/call/call.js';
import { type Signal, signalNumber } from '../../sys/call/signal.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { EPOLLIN, EPOLLOUT, EPOLLPRI } from '../../sys/descriptors/epoll-set.js';
import { fdStateOf } from '../../sys/descriptors/fd-state.js';
import { timeLimit, type TimeLimit, Timeout } from '../time/internal/timeout.js';
import { hasBuffered, holdWhileWaiting } from './internal/node-socket.js';
import { pollIfDisk } from './internal/poll-disk.js';
import type { RestartOptions } from './read-write.js';

const native = binding('unix/io/select');

/** Descriptors to wait for, of any number, and for how long. */
export interface SelectOptions<F extends Fd = Fd> {
  /** Waits until one of these can be read without blocking, or is at its end. */
  read?: readonly F[] | undefined;
  /** Waits until one of these can be written without blocking. */
  write?: readonly F[] | undefined;
  /** Waits until one of these has urgent data. */
  except?: readonly F[] | undefined;
  /** How long to wait: a time, `'immediately'` to only look, or `'never'`, the default. */
  timeout?: TimeLimit | undefined;
}

/** Those of the descriptors that are ready, as they were given. All are empty after a timeout. */
export type Selected<F extends Fd = Fd> = {
  /** Those of `read` that can be read. */
  read: F[];
  /** Those of `write` that can be written. */
  write: F[];
  /** Those of `except` that have urgent data. */
  except: F[];
};

const KEYS = ['read', 'write', 'except', 'timeout'] as const;
const ASYNC_KEYS = [...KEYS, ...SPIN_KEYS] as const;

// poll and epoll give these the same bits.
const SETS = [
  ['read', EPOLLIN],
  ['write', EPOLLOUT],
  ['except', EPOLLPRI],
] as const;

class Selection<F extends Fd> {
  readonly timeout: bigint | undefined;
  readonly wanted = new Map<number, number>();
  readonly #sets: (readonly [F, number])[][];

  constructor(options: SelectOptions<F>, lend: (fd: F, name: string) => number) {
    const { read = [], write = [], except = [], timeout = 'never' } = options;
    this.timeout = timeLimit(timeout);
    const given = { read, write, except };
    const lists = SETS.map(
      ([name, events]) => [name, events, arg.list(given[name], name, (fd) => fd)] as const,
    );
    this.#sets = lists.map(([name, events, fds]) =>
      fds.map((fd) => {
        const number = lend(fd, `each of ${name}`);
        this.wanted.set(number, (this.wanted.get(number) ?? 0) | events);
        return [fd, number] as const;
      }),
    );
  }

  get readers(): F[] {
    return this.#sets[0]?.map(([fd]) => fd) ?? [];
  }

  /** `undefined` where none is ready. */
  poll(
    timeout: bigint | undefined,
    restart: boolean,
    blocked?: number[],
  ): SysResult<Selected<F>> | undefined {
    const entries = new Int32Array(2 * this.wanted.size);
    let at = 0;
    this.wanted.forEach((events, fd) => {
      entries[at++] = fd;
      entries[at++] = events;
    });
    const buffered = this.#sets[0]?.filter(([fd]) => hasBuffered(fd)) ?? [];
    const status = native.select(entries, buffered.length > 0 ? 0n : timeout, restart, blocked);
    if (status < 0) return errorResult(status, 'select');
    if (status === 0 && buffered.length === 0) return undefined;
    const found = new Map<number, number>();
    for (const fd of this.wanted.keys())
      found.set(fd, status > 0 ? (entries[2 * found.size + 1] ?? 0) : 0);
    for (const [, fd] of buffered) found.set(fd, (found.get(fd) ?? 0) | EPOLLIN);
    const [read = [], write = [], except = []] = SETS.map(([, events], index) =>
      this.#sets[index]?.filter(([, fd]) => (found.get(fd) ?? 0) & events).map(([fd]) => fd),
    );
    return ok({ read, write, except });
  }
}

const none = (): SysResult<Selected<never>> => ok({ read: [], write: [], except: [] });

/** Blocks until a descriptor is ready or the time is up, which is never early. See select(2). */
export function select<F extends Fd>(
  options: SelectOptions<F> & RestartOptions,
): SysResult<Selected<F>> {
  return call('Unix.select', () => {
    const { restart = true } = arg.record(options, 'options', [...KEYS, 'restart']);
    const selection = new Selection(options, borrow);
    return selection.poll(selection.timeout, arg.boolean(restart, 'restart')) ?? none();
  });
}

/** As {@link select}, with `sigmask` as this thread's signal mask meanwhile. A signal gives EINTR. */
export function pselect<F extends Fd>(
  options: SelectOptions<F> & {
    /** The signals to block during the wait. By default the mask stays as it is. */
    sigmask?: readonly Signal[] | undefined;
  },
): SysResult<Selected<F>> {
  return call('Unix.pselect', () => {
    const { sigmask } = arg.record(options, 'options', [...KEYS, 'sigmask']);
    const blocked = sigmask === undefined ? sigmask : arg.list(sigmask, 'sigmask', signalNumber);
    const selection = new Selection(options, borrow);
    return selection.poll(selection.timeout, false, blocked) ?? none();
  });
}

function* awaitAny<F extends Fd>(
  op: Operation,
  selection: Selection<F>,
): Task<SysResult<Selected<F>>> {
  let timeout: Timeout | undefined;
  for (const [fd, events] of selection.wanted) yield* pollIfDisk(op, fdStateOf(fd), events);
  for (;;) {
    const ready = selection.poll(0n, true);
    if (ready !== undefined) return ready;
    if (selection.timeout === 0n || timeout?.passed) return none();
    if (timeout === undefined) {
      for (const [fd, events] of selection.wanted) wakeOnEvents(op, fdStateOf(fd), events);
      for (const fd of selection.readers) holdWhileWaiting(op, fd);
    }
    yield* (timeout ??= new Timeout(op, selection.timeout)).pause();
  }
}

/** {@link select} without blocking the event loop. For many descriptors, `Linux.Epoll` is cheaper. */
export function selectAsync<F extends Fd>(
  sets: SelectOptions<F> & SpinOptions,
  options?: SpinOptions,
): AsyncResult<Selected<F>> {
  return callAsync('Unix.selectAsync', (op) => {
    const { spin } = op.options(arg.object(sets, 'options'), ASYNC_KEYS);
    op.spin = spinTime(op.options(options, SPIN_KEYS).spin ?? spin);
    return awaitAny(op, new Selection(sets, (fd, name) => op.borrow(fd, name, borrow).fd));
  });
}

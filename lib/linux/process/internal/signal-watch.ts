import { ok } from '../../../base/result.js';
import { binding } from '../../../sys/addon/binding.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../../sys/async/operation.js';
import { waitForEvents, waitInQueue } from '../../../sys/async/readiness.js';
import { subscribe } from '../../../sys/async/subscriptions.js';
import { call, type SysResult, throwErrno } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import { signalNumber } from '../../../sys/call/signal.js';
import { EPOLLIN } from '../../../sys/descriptors/epoll-set.js';
import type { FdState } from '../../../sys/descriptors/fd-state.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { infoInRecord, record, type SignalInfo } from './signal-info.js';

const native = binding('linux/process/signals');

type Queue = Parameters<typeof native.take>[0];

/**
 * Signals as they arrive. A loop over it ends when it is closed. Leaving a loop does not close it,
 * and what comes meanwhile waits for the next.
 */
export interface SignalWatch extends AsyncIterable<SignalInfo>, Disposable {
  /** How many signals found it full. */
  readonly dropped: number;
  /** Whether it has been closed. In the child of a fork, it has. */
  readonly closed: boolean;
  /** Takes the oldest signal, or gives `undefined` if none is waiting. */
  tryRead(): SysResult<SignalInfo | undefined>;
  /** Waits for one signal. An abort takes none and leaves the watch open; a close gives EBADF. */
  readAsync(options?: AsyncOptions): AsyncResult<SignalInfo>;
  /** Stops watching, and discards what was not read. A second call does nothing. */
  close(): void;
}

function throwClosed(): never {
  throwErrno('EBADF', 'the watch is closed');
}

function take(queue: Queue): SignalInfo | undefined {
  const status = native.take(queue, record);
  if (status === -Errno.EAGAIN) return undefined;
  return status < 0 ? throwClosed() : infoInRecord();
}

// The eventfd is never read: each write to it is an edge.
function* awaitSignal(op: Operation, queue: Queue, wakeup: FdState): Task<SysResult<SignalInfo>> {
  yield* waitInQueue(op, wakeup, 'read');
  for (;;) {
    const info = take(queue);
    if (info !== undefined) return ok(info);
    yield* waitForEvents(op, wakeup, EPOLLIN);
  }
}

const watchesOfSigint = new Set<Watch>();

// The REPL and `breakOnSigint` borrow SIGINT, and then add its listeners again to get libuv's
// handler back. While a watch is open libuv sets none, so we must.
function onNewListener(event: unknown): void {
  if (event === 'SIGINT') native.renew(signalNumber(event));
}

export class Watch implements SignalWatch {
  readonly #queue: Queue;
  readonly #wakeup: FileDescr;
  readonly #defaults: AsyncOptions;
  #unsubscribe: (() => void) | undefined;

  constructor(
    queue: Queue,
    wakeup: FileDescr,
    signals: readonly number[],
    { signal, ref }: AsyncOptions,
  ) {
    this.#queue = queue;
    this.#wakeup = wakeup;
    this.#defaults = { ref };
    this.#unsubscribe = signal && subscribe(signal, { wake: this.close.bind(this) });
    if (signals.includes(signalNumber('SIGINT')) && watchesOfSigint.add(this).size === 1)
      process.on('newListener', onNewListener);
  }

  get dropped(): number {
    return native.dropped(this.#queue);
  }

  get closed(): boolean {
    return !native.isStarted(this.#queue);
  }

  tryRead(): SysResult<SignalInfo | undefined> {
    return call('SignalWatch#tryRead', () => ok(take(this.#queue)));
  }

  readAsync(options?: AsyncOptions): AsyncResult<SignalInfo> {
    return callAsync('SignalWatch#readAsync', (op) => {
      op.options(this.#defaults);
      op.options(options);
      if (this.#wakeup.closed) throwClosed();
      return awaitSignal(op, this.#queue, op.borrow(this.#wakeup));
    });
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<SignalInfo, void> {
    for (;;) {
      const next = await this.readAsync();
      if (!next.ok && next.error.code === 'EBADF') return;
      yield next.unwrap();
    }
  }

  close(): void {
    native.stop(this.#queue); // First, since the handler writes to the descriptor.
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
    if (watchesOfSigint.delete(this) && watchesOfSigint.size === 0)
      process.off('newListener', onNewListener);
    this.#wakeup[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

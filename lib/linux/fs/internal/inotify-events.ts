// Reads `struct inotify_event`s, and keeps those that have been read but not yet given out.
import { ok } from '../../../base/result.js';
import { binding } from '../../../sys/addon/binding.js';
import { runOnThread } from '../../../sys/async/jobs.js';
import {
  type AsyncOptions,
  callAsync,
  type Operation,
  type Task,
} from '../../../sys/async/operation.js';
import { waitForEvents, waitInQueue, waitUntilReady } from '../../../sys/async/readiness.js';
import { BYTES_PER_TURN } from '../../../sys/async/run-queue.js';
import { errorResult, orThrow, type SysResult, valueResult } from '../../../sys/call/call.js';
import { flagSet, pick, sharedLists } from '../../../sys/call/constants.js';
import type { Name, NameEncoding } from '../../../sys/call/encoding.js';
import { Errno } from '../../../sys/call/errno.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import { EPOLLIN } from '../../../sys/descriptors/epoll-set.js';
import { type FdState, findFdState } from '../../../sys/descriptors/fd-state.js';
import { factTable } from '../../../unix/io/internal/file-facts.js';

const native = binding('linux/fs/inotify');

// prettier-ignore
export const KINDS = [
  'IN_ACCESS', 'IN_MODIFY', 'IN_ATTRIB', 'IN_CLOSE_WRITE', 'IN_CLOSE_NOWRITE', 'IN_OPEN',
  'IN_MOVED_FROM', 'IN_MOVED_TO', 'IN_CREATE', 'IN_DELETE', 'IN_DELETE_SELF', 'IN_MOVE_SELF',
] as const;

const EVENT_FLAGS = [...KINDS, 'IN_UNMOUNT', 'IN_Q_OVERFLOW', 'IN_IGNORED', 'IN_ISDIR'] as const;

/** What an event can say. The last four come without being asked for. See inotify(7). */
export type EventFlag = (typeof EVENT_FLAGS)[number];

/** Something that happened to a watched file or directory. */
export interface Event<E extends NameEncoding = 'utf8'> {
  /** What `addWatch` gave, or -1 with IN_Q_OVERFLOW. */
  watch: number;
  /** What happened, such as IN_CREATE, with IN_ISDIR if it was to a directory. */
  mask: readonly EventFlag[];
  /** The same in the IN_MOVED_FROM and IN_MOVED_TO of one rename, and otherwise 0. */
  cookie: number;
  /** The entry of the watched directory, or `undefined` for the watched thing itself. */
  name: Name<E> | undefined;
}

const maskOf = sharedLists(flagSet(pick(native, EVENT_FLAGS)));

const HEADER_BYTES = 16;

/** The events of one read(2). */
export class Batch {
  readonly #bytes: Buffer;
  readonly #words: Int32Array;
  #at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    this.#words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
  }

  get isEmpty(): boolean {
    return this.#at >= this.#bytes.length;
  }

  next<E extends NameEncoding>(asBuffer: boolean): Event<E> {
    const words = this.#words;
    const first = this.#at >> 2;
    const start = this.#at + HEADER_BYTES;
    let end = (this.#at = start + (words[first + 3] ?? 0));
    while (end > start && this.#bytes[end - 1] === 0) end--;
    let name: Buffer | string | undefined;
    // A copy, so that one name does not keep the whole batch.
    if (end > start && asBuffer) name = Buffer.from(this.#bytes.subarray(start, end));
    else if (end > start) name = this.#bytes.toString('utf8', start, end);
    return {
      watch: words[first] ?? -1,
      mask: maskOf(words[first + 1] ?? 0),
      cookie: (words[first + 2] ?? 0) >>> 0,
      name: name as Name<E> | undefined,
    };
  }

  rest<E extends NameEncoding>(asBuffer: boolean): Event<E>[] {
    const events: Event<E>[] = [];
    while (!this.isEmpty) events.push(this.next(asBuffer));
    return events;
  }
}

// It belongs to the descriptor and not to a loop, so a loop that ends early loses nothing.
const batches = factTable<Batch>();

function unfinishedBatch(fdState: FdState | undefined): Batch | undefined {
  const batch = fdState && batches.get(fdState);
  return batch?.isEmpty === false ? batch : undefined;
}

/** Any other descriptor would lose its bytes to the read. */
export function throwUnlessInotify(fd: number, syscall: string): void {
  const status = native.checkKind(fd);
  const detail = status === -Errno.EINVAL ? 'fd is not an inotify descriptor' : undefined;
  if (status < 0) orThrow(errorResult(status, syscall, { fd, detail }));
}

export function readBatch(fd: number, restart: boolean): SysResult<Batch> {
  const unfinished = unfinishedBatch(findFdState(fd));
  if (unfinished) return ok(unfinished);
  throwUnlessInotify(fd, 'read');
  return valueResult(native.read(fd, restart), 'read', fd).map((bytes) => new Batch(bytes));
}

// Inotify has no RWF_NOWAIT, and another process may take the events that made it ready.
function* awaitBytes(op: Operation, fdState: FdState): Task<SysResult<Buffer>> {
  const { fd } = fdState;
  throwUnlessInotify(fd, 'read');
  for (;;) {
    yield* waitUntilReady(op, fdState, EPOLLIN);
    const reply = fdState.isNonblocking()
      ? native.read(fd, true)
      : yield* runOnThread(op, native.readJob(fd, true));
    if (reply !== -Errno.EAGAIN) return valueResult(reply, 'read', fd);
    yield* waitForEvents(op, fdState, EPOLLIN);
  }
}

// Decoding a batch, or giving out a run of one, takes a good part of a turn of the event loop.
const COST = BYTES_PER_TURN / 4;
const LONGEST_RUN = 256;

/** Waits for events behind earlier calls, and gives what `take` takes of them. */
export function* awaitEvents<T>(
  op: Operation,
  fdState: FdState,
  take: (batch: Batch) => T,
): Task<SysResult<T>> {
  yield* waitInQueue(op, fdState, 'read');
  let batch = unfinishedBatch(fdState);
  if (batch === undefined) {
    const bytes = orThrow(yield* awaitBytes(op, fdState));
    batches.set(fdState, (batch = new Batch(bytes)));
  }
  op.cost = COST;
  return ok(take(batch));
}

type Step<E extends NameEncoding> = IteratorResult<SysResult<Event<E>>, undefined>;

/** One loop over the events. An async generator would cost as much again for each of them. */
export class EventIterator<E extends NameEncoding> implements AsyncIterator<SysResult<Event<E>>> {
  readonly #fd: Fd;
  readonly #options: AsyncOptions;
  readonly #asBuffer: boolean;
  #fdState: FdState | undefined;
  /** How many more events can be given out with no async call. */
  #run = 0;
  #waits = 0;
  #done = false;

  constructor(fd: Fd, options: AsyncOptions, asBuffer: boolean) {
    this.#fd = fd;
    this.#options = options;
    this.#asBuffer = asBuffer;
  }

  next(): Promise<Step<E>> {
    if (this.#done) return this.return();
    const mayRun = this.#run-- > 0 && this.#waits === 0 && this.#options.signal?.aborted !== true;
    const batch = mayRun && this.#fdState?.invalidated === false && unfinishedBatch(this.#fdState);
    if (!batch) return this.#wait();
    return Promise.resolve({ done: false, value: ok(batch.next<E>(this.#asBuffer)) });
  }

  return(): Promise<Step<E>> {
    this.#done = true;
    return Promise.resolve({ done: true, value: undefined });
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async #wait(): Promise<Step<E>> {
    this.#waits++;
    const value = await callAsync('Linux.Inotify.events', (op) => {
      op.options(this.#options);
      this.#fdState = op.borrow(this.#fd);
      return awaitEvents(op, this.#fdState, (batch) => batch.next<E>(this.#asBuffer));
    });
    this.#waits--;
    this.#run = LONGEST_RUN;
    if (!value.ok && this.#done) return this.return();
    this.#done ||= !value.ok;
    return { done: false, value };
  }
}

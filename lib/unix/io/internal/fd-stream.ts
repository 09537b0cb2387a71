// Node streams over the async calls, so they need no O_NONBLOCK and an idle one holds no thread.
import type { Readable, Writable } from 'node:stream';
import { nodeStream } from '../../../base/builtins.js';
import { throwTypeError } from '../../../base/throw.js';
import { setTimeoutNs } from '../../../sys/async/long-timeout.js';
import type { AsyncOptions, AsyncResult } from '../../../sys/async/operation.js';
import { refLoop, unrefLoop } from '../../../sys/async/run-queue.js';
import { call, DONE, errorResult, NO, type SysResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import { borrow, type Fd } from '../../../sys/descriptors/borrow.js';
import { fdStateOf } from '../../../sys/descriptors/fd-state.js';
import { closer, type FileDescr } from '../../../sys/descriptors/file-descr.js';
import { isatty, setNonblock } from '../fcntl.js';
import { readAsync, writeAsync } from '../read-write.js';
import { writevAsync } from '../vectors.js';

const CHUNK = 64 * 1024;

type Released = SysResult<void> | AsyncResult<void>;

/** What a stream does with its descriptor besides moving data. */
export interface StreamHooks {
  /** Called once, when the stream has no more use for the descriptor but a call just aborted. */
  readonly release?: ((lastCall: Promise<unknown> | undefined) => Released) | undefined;
  /** Called when all has been written. */
  readonly finish?:
    ((last: number | undefined) => SysResult<unknown> | AsyncResult<unknown>) | undefined;
  readonly ref?: boolean | undefined;
}

/** A stream's hold on its descriptor: one call at a time, which a timeout or `destroy` can stop. */
class StreamState {
  readonly #abort = new AbortController();
  #pending: Promise<unknown> | undefined;
  #timeout = 0n;
  #disarm: (() => void) | undefined;
  #released = false;
  /** Set while it reads ahead for nobody, which is no reason to keep the process alive. */
  readingAhead = false;
  /** Set once someone else may be reading the descriptor. */
  fdIsShared = false;

  constructor(
    readonly fd: Fd,
    readonly hooks: StreamHooks,
  ) {}

  setTimeout(ns: bigint): void {
    this.#timeout = ns;
    this.#disarm?.();
    if (ns > 0n && this.#pending)
      this.#disarm = setTimeoutNs(ns, this.#abort.abort.bind(this.#abort, this));
  }

  async run(start: (options: AsyncOptions) => AsyncResult<number>): AsyncResult<number> {
    const pending = start({
      signal: this.#abort.signal,
      ref: !this.readingAhead && this.hooks.ref,
    });
    this.#pending = pending;
    this.setTimeout(this.#timeout);
    const result = await pending;
    this.#pending = undefined;
    unrefLoop(this);
    this.#disarm?.();
    if (result.ok || result.error.cause !== this) return result;
    return errorResult(-Errno.ETIMEDOUT, result.error.syscall, {
      transferred: result.error.transferred,
    });
  }

  stopReadingAhead(): void {
    if (this.readingAhead && this.#pending) refLoop(this);
    this.readingAhead = false;
  }

  release(): Released {
    if (this.#released) return DONE;
    this.#released = true;
    this.#abort.abort();
    return this.hooks.release?.(this.#pending) ?? DONE;
  }

  readonly destroy = (error: Error | null, done: (error: Error | null) => void): void => {
    const released = this.release();
    const report = (result: SysResult<void>): void => {
      done(error ?? errorOf(result));
    };
    if (released instanceof Promise) released.then(report).catch(rethrowLater);
    else report(released);
  };
}

const errorOf = (result: SysResult<unknown>): Error | null => (result.ok ? null : result.error);

const states = { in: new WeakMap<object, StreamState>(), out: new WeakMap<object, StreamState>() };

// A file on FUSE would pass the ioctl on to its server.
function isTerminal(fd: Fd): boolean {
  return call('Unix.isatty', () =>
    fdStateOf(borrow(fd)).kind() === 'disk' ? NO : isatty(fd),
  ).unwrapOr(false);
}

export function readableOf(fd: Fd, hooks: StreamHooks): Readable {
  const state = new StreamState(fd, hooks);
  let buffer: Buffer | undefined;
  const pull = async (): Promise<void> => {
    const target = (buffer ??= Buffer.allocUnsafeSlow(CHUNK));
    const result = await state.run((options) => readAsync(fd, target, options));
    if (stream.destroyed) return;
    // That is how a pty's master says that the other side has closed.
    const hungUp = !result.ok && result.error.code === 'EIO' && isTerminal(fd);
    if (!result.ok && !hungUp) return void stream.destroy(result.error);
    const count = result.unwrapOr(0);
    const released = count === 0 && state.release();
    if (released instanceof Promise) await released;
    if (count === 0 || count > CHUNK / 2) buffer = undefined;
    stream.push(
      count === 0
        ? null
        : buffer
          ? Buffer.from(target.subarray(0, count))
          : target.subarray(0, count),
    );
  };
  const stream: Readable = new (nodeStream().Readable)({
    highWaterMark: CHUNK,
    read: () => void pull().catch(rethrowLater),
    destroy: state.destroy,
  });
  states.in.set(stream, state);
  return stream;
}

// A listener's exception is an uncaught one, as on any stream, and not a rejection.
function rethrowLater(thrown: unknown): void {
  process.nextTick(() => {
    throw thrown;
  });
}

export function writableOf(fd: Fd, hooks: StreamHooks): Writable {
  const state = new StreamState(fd, hooks);
  let last: number | undefined;
  const report = (
    outcome: SysResult<unknown> | AsyncResult<unknown>,
    done: (error: Error | null) => void,
  ): void => {
    Promise.resolve(outcome).then(errorOf).then(done).catch(rethrowLater);
  };
  const stream = new (nodeStream().Writable)({
    highWaterMark: CHUNK,
    write(data: Buffer, _encoding, done) {
      last = data.at(-1) ?? last;
      report(
        state.run((options) => writeAsync(fd, data, options)),
        done,
      );
    },
    writev(queued: { chunk: Buffer }[], done) {
      const buffers = queued.map(({ chunk }) => chunk);
      last = buffers.findLast(({ length }) => length > 0)?.at(-1) ?? last;
      report(
        state.run((options) => writevAsync(fd, buffers, options)),
        done,
      );
    },
    final(done) {
      report(hooks.finish?.(last) ?? DONE, done);
    },
    destroy: state.destroy,
  });
  states.out.set(stream, state);
  return stream;
}

/** A stream that owns our end of a pipe from a child. */
export function readablePipe(fd: FileDescr): Readable {
  setNonblock(fd); // Nobody shares this end, and older kernels need a thread without it.
  return readableOf(fd, { release: closer(fd) });
}

/** A stream that owns our end of a pipe to a child, whose leaving early must not crash us. */
export function writablePipe(fd: FileDescr): Writable {
  setNonblock(fd);
  return writableOf(fd, { release: closer(fd) }).on('error', () => undefined);
}

export function streamStateOf(direction: 'in' | 'out', channel: object): StreamState {
  const kind = direction === 'in' ? 'Readable' : 'Writable';
  return (
    states[direction].get(channel) ??
    throwTypeError('channel', `a ${kind} that this library made`, channel)
  );
}

/** The descriptor behind one of our streams, for someone else to use; anything else as it is. */
export function fdOfStream(value: Fd | Readable | Writable): Fd {
  const state = states.in.get(value as object) ?? states.out.get(value as object);
  if (state === undefined) return value as Fd;
  state.fdIsShared = true;
  return state.fd;
}

/** Fills the buffer of a stream that nobody is reading yet. */
export function readAhead(stream: Readable): void {
  const state = streamStateOf('in', stream);
  if (state.fdIsShared || state.readingAhead || stream.readableFlowing !== null) return;
  state.readingAhead = true;
  stream.once('resume', state.stopReadingAhead.bind(state));
  stream.on('newListener', (event) => {
    if (event === 'readable') state.stopReadingAhead();
  });
  stream.read(0);
}

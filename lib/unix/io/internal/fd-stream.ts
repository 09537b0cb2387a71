// Node streams over the async calls, so they need no O_NONBLOCK and an idle one holds no thread.
import type { Readable, Writable } from 'node:stream';
import { EventEmitter, nodeStream } from '../../../base/builtins.js';
import { throwTypeError } from '../../../base/throw.js';
import { setTimeoutNs } from '../../../sys/async/long-timeout.js';
import type { AsyncOptions, AsyncResult } from '../../../sys/async/operation.js';
import { refLoop, unrefLoop } from '../../../sys/async/run-queue.js';
import { Stopper } from '../../../sys/async/subscriptions.js';
import { call, DONE, errorResult, NO, type SysResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import type { UnixError } from '../../../sys/call/unix-error.js';
import { borrow, type Fd } from '../../../sys/descriptors/borrow.js';
import { fdStateOf } from '../../../sys/descriptors/fd-state.js';
import { closer, type FileDescr } from '../../../sys/descriptors/file-descr.js';
import { isatty, setNonblock } from '../fcntl.js';
import { readAsync, writeAsync } from '../read-write.js';
import { writevAsync } from '../vectors.js';

const CHUNK = 64 * 1024;

declare const HAS_DESCRIPTOR: unique symbol;

/** A Readable that this library made. It has a descriptor, so a child can be given it. */
export interface InChannel extends Readable {
  /** Only for the compiler. */
  readonly [HAS_DESCRIPTOR]: true;
}

/** A Writable that this library made. It has a descriptor, so a child can be given it. */
export interface OutChannel extends Writable {
  /** Only for the compiler. */
  readonly [HAS_DESCRIPTOR]: true;
}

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
  readonly #abort = new Stopper();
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

  get options(): AsyncOptions {
    return { signal: this.#abort.signal, ref: !this.readingAhead && this.hooks.ref };
  }

  /** Follows a call that was given `options`, and passes its result to `next`. */
  follow(pending: AsyncResult<number>, next: (result: SysResult<number>) => void): void {
    this.#pending = pending;
    if (this.#timeout > 0n) this.setTimeout(this.#timeout);
    pending.then((result) => {
      this.#pending = undefined;
      unrefLoop(this);
      this.#disarm?.();
      try {
        next(result.ok || result.error.cause !== this ? result : timedOut(result.error));
      } catch (thrown) {
        rethrowLater(thrown);
      }
    }, rethrowLater);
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

const timedOut = ({ syscall, transferred }: UnixError): SysResult<never> =>
  errorResult(-Errno.ETIMEDOUT, syscall, { transferred });

const errorOf = (result: SysResult<unknown>): Error | null => (result.ok ? null : result.error);

// Not WeakMaps, whose entries are dear to collect.
const KEYS = { in: Symbol('input'), out: Symbol('output') };

const attach = <S>(stream: S, direction: 'in' | 'out', state: StreamState) =>
  Object.defineProperty(stream, KEYS[direction], { value: state }) as S & {
    readonly [HAS_DESCRIPTOR]: true;
  };

function stateOf(direction: 'in' | 'out', value: unknown): StreamState | undefined {
  const state: unknown = value instanceof EventEmitter && Reflect.get(value, KEYS[direction]);
  return state instanceof StreamState ? state : undefined;
}

// A file on FUSE would pass the ioctl on to its server.
function isTerminal(fd: Fd): boolean {
  return call('Unix.isatty', () =>
    fdStateOf(borrow(fd)).kind() === 'disk' ? NO : isatty(fd),
  ).unwrapOr(false);
}

export function readableOf(fd: Fd, hooks: StreamHooks): InChannel {
  const state = new StreamState(fd, hooks);
  let buffer: Buffer | undefined;
  const onRead = (result: SysResult<number>): void => {
    if (stream.destroyed) return;
    // That is how a pty's master says that the other side has closed.
    const hungUp = !result.ok && result.error.code === 'EIO' && isTerminal(fd);
    if (!result.ok && !hungUp) return void stream.destroy(result.error);
    const count = result.unwrapOr(0);
    const chunk = buffer?.subarray(0, count);
    // A small chunk is copied, so that it does not keep the whole buffer.
    if (count === 0 || count > CHUNK / 2) buffer = undefined;
    if (chunk && count > 0) return void stream.push(buffer ? Buffer.from(chunk) : chunk);
    const released = state.release();
    if (released instanceof Promise) released.then(() => stream.push(null)).catch(rethrowLater);
    else stream.push(null);
  };
  const stream: Readable = new (nodeStream().Readable)({
    highWaterMark: CHUNK,
    read() {
      state.follow(
        readAsync(fd, (buffer ??= Buffer.allocUnsafeSlow(CHUNK)), state.options),
        onRead,
      );
    },
    destroy: state.destroy,
  });
  return attach(stream, 'in', state);
}

// A listener's exception is an uncaught one, as on any stream, and not a rejection.
function rethrowLater(thrown: unknown): void {
  process.nextTick(() => {
    throw thrown;
  });
}

export function writableOf(fd: Fd, hooks: StreamHooks): OutChannel {
  const state = new StreamState(fd, hooks);
  let last: number | undefined;
  const follow = (pending: AsyncResult<number>, done: (error: Error | null) => void): void => {
    state.follow(pending, (result) => {
      done(errorOf(result));
    });
  };
  const stream = new (nodeStream().Writable)({
    highWaterMark: CHUNK,
    write(data: Buffer, _encoding, done) {
      last = data.at(-1) ?? last;
      follow(writeAsync(fd, data, state.options), done);
    },
    writev(queued: { chunk: Buffer }[], done) {
      const buffers = queued.map(({ chunk }) => chunk);
      last = buffers.findLast(({ length }) => length > 0)?.at(-1) ?? last;
      follow(writevAsync(fd, buffers, state.options), done);
    },
    final(done) {
      Promise.resolve<SysResult<unknown>>(hooks.finish?.(last) ?? DONE)
        .then(errorOf)
        .then(done)
        .catch(rethrowLater);
    },
    destroy: state.destroy,
  });
  return attach(stream, 'out', state);
}

/** A stream that owns our end of a pipe from a child. */
export function readablePipe(fd: FileDescr): InChannel {
  setNonblock(fd); // Nobody shares this end, and older kernels need a thread without it.
  return readableOf(fd, { release: closer(fd) });
}

/** A stream that owns our end of a pipe to a child, whose leaving early must not crash us. */
export function writablePipe(fd: FileDescr): OutChannel {
  setNonblock(fd);
  return writableOf(fd, { release: closer(fd) }).on('error', () => undefined);
}

export function streamStateOf(direction: 'in' | 'out', channel: object): StreamState {
  const kind = direction === 'in' ? 'Readable' : 'Writable';
  return (
    stateOf(direction, channel) ??
    throwTypeError('channel', `a ${kind} that this library made`, channel)
  );
}

/** The descriptor behind one of our streams, for someone else to use; anything else as it is. */
export function fdOfStream(value: Fd | Readable | Writable): Fd {
  const state = stateOf('in', value) ?? stateOf('out', value);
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

// Node streams over the async calls, so they need no O_NONBLOCK and an idle one holds no thread.
import type { Readable, Writable } from 'node:stream';
import * as arg from '../base/arguments.js';
import { nodeStream } from '../base/builtins.js';
import { illTyped, invalid, plainly } from '../base/refusal.js';
import { ok } from '../base/result.js';
import { type Duration, duration } from '../base/span.js';
import { call, DONE, fail, must, type SysResult } from '../sys/call.js';
import { afterNs } from '../sys/deadline.js';
import { Errno } from '../sys/errno.js';
import { borrowRaw, type Fd } from '../sys/fd.js';
import { FileDescr } from '../sys/file-descr.js';
import type { AsyncOptions, AsyncResult } from '../sys/operation.js';
import { fcntl, isatty, setNonblock } from './fcntl.js';
import { readAsync, writeAsync } from './io.js';
import { close } from './open.js';
import { writevAsync } from './vectors.js';

const CHUNK = 64 * 1024;

/** What a stream does with its descriptor besides moving data. */
export interface Ending {
  /** Called once, when the stream has no more use for the descriptor. */
  readonly release?: (() => SysResult<void>) | undefined;
  /** Called when all has been written. */
  readonly finish?:
    ((last: number | undefined) => SysResult<unknown> | AsyncResult<unknown>) | undefined;
  readonly ref?: boolean | undefined;
}

/** A stream's hold on its descriptor: one call at a time, which a timeout or `destroy` can stop. */
class Link {
  readonly #abort = new AbortController();
  #pending: Promise<unknown> | undefined;
  #timeout = 0n;
  #disarm: (() => void) | undefined;
  #released = false;

  constructor(
    readonly fd: Fd,
    readonly ending: Ending,
  ) {}

  setTimeout(ns: bigint): void {
    this.#timeout = ns;
    this.#disarm?.();
    if (ns > 0n && this.#pending)
      this.#disarm = afterNs(ns, this.#abort.abort.bind(this.#abort, this));
  }

  async run(start: (options: AsyncOptions) => AsyncResult<number>): AsyncResult<number> {
    const pending = start({ signal: this.#abort.signal, ref: this.ending.ref });
    this.#pending = pending;
    this.setTimeout(this.#timeout);
    const result = await pending;
    this.#pending = undefined;
    this.#disarm?.();
    if (result.ok || result.error.cause !== this) return result;
    return fail(-Errno.ETIMEDOUT, result.error.syscall, { transferred: result.error.transferred });
  }

  release(): SysResult<void> {
    if (this.#released) return DONE;
    this.#released = true;
    this.#abort.abort();
    return this.ending.release?.() ?? DONE;
  }

  readonly destroy = (error: Error | null, done: (error: Error | null) => void): void => {
    const released = this.release();
    done(error ?? errorOf(released));
  };
}

const errorOf = (result: SysResult<unknown>): Error | null => (result.ok ? null : result.error);

const links = { in: new WeakMap<object, Link>(), out: new WeakMap<object, Link>() };

export function readableOf(fd: Fd, ending: Ending): Readable {
  const link = new Link(fd, ending);
  let buffer: Buffer | undefined;
  const pull = async (): Promise<void> => {
    const target = (buffer ??= Buffer.allocUnsafeSlow(CHUNK));
    const result = await link.run((options) => readAsync(fd, target, options));
    if (stream.destroyed) return;
    // That is how a pty's master says that the other side has closed.
    const hungUp = !result.ok && result.error.code === 'EIO' && isatty(fd).unwrapOr(false);
    if (!result.ok && !hungUp) return void stream.destroy(result.error);
    const count = result.unwrapOr(0);
    if (count === 0) link.release();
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
    destroy: link.destroy,
  });
  links.in.set(stream, link);
  return stream;
}

// A listener's exception is an uncaught one, as on any stream, and not a rejection.
function rethrowLater(thrown: unknown): void {
  process.nextTick(() => {
    throw thrown;
  });
}

export function writableOf(fd: Fd, ending: Ending): Writable {
  const link = new Link(fd, ending);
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
        link.run((options) => writeAsync(fd, data, options)),
        done,
      );
    },
    writev(queued: { chunk: Buffer }[], done) {
      const buffers = queued.map(({ chunk }) => chunk);
      last = buffers.findLast(({ length }) => length > 0)?.at(-1) ?? last;
      report(
        link.run((options) => writevAsync(fd, buffers, options)),
        done,
      );
    },
    final(done) {
      report(ending.finish?.(last) ?? DONE, done);
    },
    destroy: link.destroy,
  });
  links.out.set(stream, link);
  return stream;
}

export const closer = (fd: FileDescr) => (): SysResult<void> => (fd.closed ? DONE : fd.close());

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

/** Options for making a stream of a descriptor. */
export interface ChannelOptions {
  /** Whether the end of the stream closes the descriptor; false by default. */
  autoClose?: boolean | undefined;
  /** Whether its waits keep the process alive; true by default. */
  ref?: boolean | undefined;
}

function endingOf(fd: Fd, options: ChannelOptions | undefined): Ending {
  const { autoClose = false, ref = true } = arg.options(options, ['autoClose', 'ref']);
  arg.boolean(ref, 'ref');
  const closes = arg.boolean(autoClose, 'autoClose');
  must(fcntl(borrowRaw(fd), 'F_GETFD'));
  if (!closes) return { ref };
  if (fd instanceof FileDescr) return { ref, release: closer(fd) };
  return typeof fd === 'number'
    ? { ref, release: () => close(fd) }
    : invalid('autoClose cannot close a descriptor that belongs to Node');
}

/** A Readable for any kind of descriptor. It reads ahead by up to 128 KiB once you start it. */
export function inChannelOfDescr(fd: Fd, options?: ChannelOptions): SysResult<Readable> {
  return call('Unix.inChannelOfDescr', () => ok(readableOf(fd, endingOf(fd, options))));
}

/** A Writable for any kind of descriptor. A pipe's reader sees the end only once `fd` is closed. */
export function outChannelOfDescr(fd: Fd, options?: ChannelOptions): SysResult<Writable> {
  return call('Unix.outChannelOfDescr', () => ok(writableOf(fd, endingOf(fd, options))));
}

export function linkOf(direction: 'in' | 'out', channel: object): Link {
  const kind = direction === 'in' ? 'Readable' : 'Writable';
  return (
    links[direction].get(channel) ??
    illTyped('channel', `a ${kind} that this library made`, channel)
  );
}

/** The descriptor that a stream reads. */
export function descrOfInChannel(channel: Readable): Fd {
  return plainly('Unix.descrOfInChannel', () => linkOf('in', channel).fd);
}

/** The descriptor that a stream writes. */
export function descrOfOutChannel(channel: Writable): Fd {
  return plainly('Unix.descrOfOutChannel', () => linkOf('out', channel).fd);
}

function limit(link: Link, timeout: Duration): SysResult<void> {
  const ns = duration(timeout, 'timeout');
  link.setTimeout(ns >= 0n ? ns : invalid('timeout is negative'));
  return DONE;
}

/** Has a read that waits longer than `timeout` destroy the stream with ETIMEDOUT; zero means never. */
export function setInChannelTimeout(channel: Readable, timeout: Duration): SysResult<void> {
  return call('Unix.setInChannelTimeout', () => limit(linkOf('in', channel), timeout));
}

/** Has a write that takes longer than `timeout` destroy the stream with ETIMEDOUT; zero means never. */
export function setOutChannelTimeout(channel: Writable, timeout: Duration): SysResult<void> {
  return call('Unix.setOutChannelTimeout', () => limit(linkOf('out', channel), timeout));
}

// A relay from when it has taken its two ends until it has closed them.
import { realTimers } from '../../../base/real-timers.js';
import { forwardAsync, type Progress } from '../../../linux/io/internal/forward.js';
import type { AsyncOptions } from '../../../sys/async/operation.js';
import { Suspension } from '../../../sys/async/run-queue.js';
import { Stopper, subscribe } from '../../../sys/async/subscriptions.js';
import { Errno } from '../../../sys/call/errno.js';
import { unixError, type UnixError } from '../../../sys/call/unix-error.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import { shutdown } from '../../../unix/net/socket.js';
import { copyStream } from './copy-stream.js';
import type { End } from './end.js';
import { whenStalled } from './stall.js';

/** After one end fails, how long the other may go without taking any of the first one's last bytes. */
const PATIENCE_MS = 2000;
const DELIVERY_CHECK_MS = 10;

interface Direction {
  readonly src: End;
  readonly dst: End;
  readonly stopper: Stopper;
  bytes: number;
  running: boolean;
}

export interface Failure {
  readonly error: UnixError;
  readonly side?: 'a' | 'b';
}

type Settle = (aToB: number, bToA: number, failure: Failure | undefined) => void;

function directionOf(src: End, dst: End): Direction {
  return { src, dst, stopper: new Stopper(), bytes: 0, running: false };
}

export class RunningRelay {
  readonly #directions: readonly [Direction, Direction];
  readonly #splices: boolean;
  readonly #settle: Settle;
  readonly #cleanups: (() => void)[] = [];
  #failure: Failure | undefined;
  #started = false;
  #over = false;

  constructor(a: End, b: End, splices: boolean, settle: Settle) {
    this.#directions = [directionOf(a, b), directionOf(b, a)];
    this.#splices = splices;
    this.#settle = settle;
  }

  run({ signal, ref = true }: AsyncOptions, idleMs: number): void {
    const ends = this.#directions.map(({ src }) => src);
    for (const end of ends) end.take(this.#splices, ref, this.#onClose.bind(this, end));
    const suspension = new Suspension(this, ref);
    this.#cleanups.push(suspension.end.bind(suspension));
    const onAbort = (): void => {
      this.#finish(unixError(-Errno.ECANCELED, 'relay', { cause: signal?.reason }));
    };
    const onIdle = (): void => {
      this.#finish(unixError(-Errno.ETIMEDOUT, 'relay', { detail: 'idle for idleTimeout' }));
    };
    if (signal) this.#cleanups.push(subscribe(signal, { wake: onAbort }));
    if (idleMs > 0) this.#cleanups.push(whenStalled(idleMs, this.#state, onIdle));
    if (signal?.aborted === true) onAbort();
    for (const end of ends) {
      if (end.isClosed) this.#onClose(end);
      else if (end.isConnecting) end.stream?.once('connect', this.#startIfConnected);
    }
    this.#startIfConnected();
  }

  // Until then a socket may have no descriptor, or go through one for each of its host's addresses.
  readonly #startIfConnected = (): void => {
    if (this.#started || this.#over) return;
    if (this.#splices && this.#directions.some(({ src }) => src.isConnecting)) return;
    this.#started = true;
    for (const direction of this.#directions) direction.running = !direction.dst.failure;
    for (const direction of this.#directions) if (direction.running) this.#start(direction);
  };

  #start(direction: Direction): void {
    const { src, dst, stopper } = direction;
    const progress: Progress = {
      moved: (bytes) => (direction.bytes += bytes),
      ended: this.#passOnEnd.bind(this, direction),
      failed: (where, error) => {
        this.#fail(direction[where], error);
      },
    };
    const done = (): void => {
      direction.running = false;
      this.#finishIfDone();
    };
    const { signal } = stopper;
    if (!this.#splices) {
      if (src.stream && dst.stream) copyStream(src.stream, dst.stream, progress, signal, done);
      else done();
      return;
    }
    void forwardAsync(src.value as Fd, dst.value as Fd, progress, { signal, ref: false }).then(
      (result) => {
        const closed = [src, dst].filter((end) => end.isClosed);
        for (const end of closed) this.#onClose(end);
        if (!result.ok && closed.length === 0 && !signal.aborted) this.#finish(result.error);
        done();
      },
    );
  }

  #passOnEnd({ src, dst }: Direction): void {
    // libuv takes a reset that comes with the last bytes for an end.
    if (!this.#splices && src.wasReset()) this.#fail(src, unixError(-Errno.ECONNRESET, 'read'));
    // Once a write has been told of a reset, a read finds what looks like an end. EPIPE follows a real one.
    if (src.failure && src.failure.code !== 'EPIPE') return;
    // A shutdown fails only after a reset, which the other direction reports.
    if (this.#splices) shutdown(dst.value as Fd, 'SHUT_WR');
    else dst.endStream();
  }

  #onClose(end: End): void {
    if (this.#over || end.failure) return;
    // A stream closes itself when both of its halves are done, though the other end's may not be.
    if (this.#started && !this.#splices && end.isSpent) return;
    this.#fail(end, end.whyClosed());
  }

  // A server often resets right after its answer, and passing that on at once would discard the answer.
  #fail(end: End, error: UnixError): void {
    if (this.#over || end.failure) return;
    end.failure = error;
    if (!this.#failure) {
      this.#failure = { error, side: end.name };
      const giveUp = this.#finish.bind(this, undefined);
      // The kernel does not announce that its last byte has been acknowledged.
      const timer = realTimers().setInterval(this.#finishIfDone, DELIVERY_CHECK_MS).unref();
      this.#cleanups.push(
        realTimers().clearInterval.bind(undefined, timer),
        whenStalled(PATIENCE_MS, this.#state, giveUp),
      );
    }
    queueMicrotask(this.#finishIfDone);
    for (const direction of this.#directions) {
      if (direction.dst !== end) continue;
      direction.running = false;
      direction.stopper.abort();
    }
  }

  readonly #state = (): string =>
    this.#directions.map(({ bytes, running, dst }) => `${bytes} ${running} ${dst.backlog}`).join();

  readonly #finishIfDone = (): void => {
    const isBusy = ({ running, dst }: Direction): boolean =>
      running || (this.#failure !== undefined && !dst.failure && dst.hasUndelivered);
    if (!this.#over && !this.#directions.some(isBusy)) this.#finish(undefined);
  };

  /** Stops, and leaves the sockets alone. In the child of a fork, a reset would be the parent's too. */
  abandon(): void {
    this.#over = true;
    for (const cleanup of this.#cleanups) cleanup();
    for (const { stopper } of this.#directions) stopper.abort();
  }

  #finish(error: UnixError | undefined): void {
    if (this.#over) return;
    const failure = this.#failure ?? (error && { error });
    this.abandon();
    for (const { src } of this.#directions) {
      if (failure) src.reset(failure.error);
      else src.close();
    }
    this.#settle(this.#directions[0].bytes, this.#directions[1].bytes, failure);
  }
}

// Collects what a child writes to one descriptor.
import { realTimers } from '../../../base/real-timers.js';
import {
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../../sys/async/operation.js';
import { wakeOnEvents } from '../../../sys/async/readiness.js';
import { yieldToLoop } from '../../../sys/async/waits.js';
import { DONE, type SysResult } from '../../../sys/call/call.js';
import { EPOLLIN } from '../../../sys/descriptors/epoll-set.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { setNonblock } from '../../../unix/io/fcntl.js';
import { read } from '../../../unix/io/read-write.js';
import type { LineSplitter } from './line-splitter.js';

const FIRST_BLOCK = 2048;
const LARGEST_BLOCK = 2 ** 20;

/** As much as a pipe can hold without a privilege. */
const FULLEST_PIPE = 2 ** 20;

/** So much can be tens of thousands of calls to `onLine`. */
const TURN_WITH_LINES = 2 ** 16;

/** How much more the collectors of one call may take. */
export interface OutputLimit {
  left: number;
  readonly exceeded: () => void;
}

export class OutputCollector {
  /** Settles when it has closed its descriptor. */
  readonly done: AsyncResult<void>;
  readonly #fd: FileDescr;
  readonly #limit: OutputLimit;
  readonly #keepLast: number;
  readonly #lines: LineSplitter | undefined;
  readonly #full: Buffer[] = [];
  #inFull = 0;
  #taken = 0;
  #block: Buffer = Buffer.allocUnsafe(FIRST_BLOCK);
  #used = 0;
  #result: SysResult<void> = DONE;

  constructor(fd: FileDescr, limit: OutputLimit, keepLast: number, lines?: LineSplitter) {
    this.#fd = fd;
    this.#limit = limit;
    this.#keepLast = keepLast;
    this.#lines = lines;
    setNonblock(fd);
    this.done = callAsync('Process.run', (op) => {
      op.options({ ref: false });
      return this.#follow(op);
    }).then((waited) => {
      if (!fd.closed) this.#close(waited);
      return this.#result;
    });
  }

  *#follow(op: Operation): Task<SysResult<void>> {
    const fdState = op.borrow(this.#fd);
    const perTurn = this.#lines ? TURN_WITH_LINES : FULLEST_PIPE;
    for (let isEmpty = true; !this.#fd.closed; isEmpty = this.#drain(perTurn)) {
      // A descriptor that joins the epoll set reports what it has already.
      if (!isEmpty) yield* yieldToLoop(op);
      else if (fdState.hungUp) this.finish();
      else if (wakeOnEvents(op, fdState, EPOLLIN)) yield;
    }
    return DONE;
  }

  /** Takes what is there now, but does not chase a writer that is faster than we are. Tells whether that was all. */
  #drain(most: number): boolean {
    for (let taken = 0; taken < most && !this.#fd.closed;) {
      if (this.#used === this.#block.length) this.#nextBlock();
      const result = read(this.#fd, this.#block, { pos: this.#used });
      if (!result.ok && result.error.code === 'EAGAIN') return true;
      const count = result.unwrapOr(0);
      taken += count;
      const kept = Math.max(0, Math.min(count, this.#limit.left));
      this.#lines?.push(this.#block.subarray(this.#used, this.#used + kept));
      this.#used += kept;
      this.#taken += kept;
      this.#limit.left -= count;
      if (this.#limit.left < 0) this.#limit.exceeded();
      // EIO is how a pty's master says that the other side has closed.
      if (count === 0 || this.#limit.left < 0)
        this.#close(result.ok || result.error.code === 'EIO' ? DONE : result);
    }
    return false;
  }

  #nextBlock(): void {
    const size = Math.min(4 * this.#used, LARGEST_BLOCK);
    this.#full.push(this.#block);
    this.#inFull += this.#used;
    this.#used = 0;
    let dropped: Buffer | undefined;
    while (this.#inFull - (this.#full[0]?.length ?? Infinity) >= this.#keepLast) {
      dropped = this.#full.shift();
      this.#inFull -= dropped?.length ?? 0;
    }
    this.#block = dropped?.length === size ? dropped : Buffer.allocUnsafe(size);
  }

  #close(result: SysResult<void>): void {
    if (this.#limit.left >= 0) this.#lines?.end(); // What maxOutput cut short is no line.
    this.#result = result;
    this.#fd[Symbol.dispose]();
  }

  /** Stops without waiting for the end of the output. */
  finish(): void {
    this.#drain(FULLEST_PIPE);
    this.#close(this.#result);
  }

  /** How many bytes `keepLast` has dropped. */
  get dropped(): number {
    return Math.max(0, this.#taken - this.#keepLast);
  }

  /** All that it kept. Copying much at once would hold up the event loop. */
  async bytes(): Promise<Buffer> {
    const whole = Buffer.allocUnsafe(this.#inFull + this.#used);
    let at = 0;
    for (let block; (block = this.#full.shift()); at += block.copy(whole, at)) {
      if (block.length === LARGEST_BLOCK)
        await new Promise((resolve) => realTimers().setImmediate(resolve));
    }
    this.#block.copy(whole, at, 0, this.#used);
    return whole.length > this.#keepLast
      ? Buffer.from(whole.subarray(whole.length - this.#keepLast))
      : whole;
  }
}

// Collects what a child writes to one descriptor.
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

const FIRST_BLOCK = 2048;
const LARGEST_BLOCK = 2 ** 20;

/** As much as a pipe can hold without a privilege. */
const FULLEST_PIPE = 2 ** 20;

/** How much more the captures of one child may keep. */
export interface OutputLimit {
  left: number;
  readonly exceeded: () => void;
}

export class OutputCollector {
  /** Settles when it has closed its descriptor. */
  readonly done: AsyncResult<void>;
  readonly #fd: FileDescr;
  readonly #limit: OutputLimit;
  readonly #full: Buffer[] = [];
  #block = Buffer.allocUnsafe(FIRST_BLOCK);
  #used = 0;
  #result: SysResult<void> = DONE;

  constructor(fd: FileDescr, limit: OutputLimit) {
    this.#fd = fd;
    this.#limit = limit;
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
    for (let isEmpty = true; !this.#fd.closed; isEmpty = this.#drain()) {
      // A descriptor that joins the epoll set reports what it has already.
      if (!isEmpty) yield* yieldToLoop(op);
      else if (wakeOnEvents(op, fdState, EPOLLIN)) yield;
    }
    return DONE;
  }

  /** Takes what is there now, but does not chase a writer that is faster than we are. Tells whether that was all. */
  #drain(): boolean {
    for (let taken = 0; taken < FULLEST_PIPE && !this.#fd.closed;) {
      if (this.#used === this.#block.length) {
        this.#full.push(this.#block);
        this.#block = Buffer.allocUnsafe(Math.min(4 * this.#used, LARGEST_BLOCK));
        this.#used = 0;
      }
      const result = read(this.#fd, this.#block, { pos: this.#used });
      if (!result.ok && result.error.code === 'EAGAIN') return true;
      const count = result.unwrapOr(0);
      taken += count;
      this.#used += Math.max(0, Math.min(count, this.#limit.left));
      this.#limit.left -= count;
      if (this.#limit.left < 0) this.#limit.exceeded();
      // EIO is how a pty's master says that the other side has closed.
      if (count === 0 || this.#limit.left < 0)
        this.#close(result.ok || result.error.code === 'EIO' ? DONE : result);
    }
    return false;
  }

  #close(result: SysResult<void>): void {
    this.#result = result;
    this.#fd[Symbol.dispose]();
  }

  /** Stops without waiting for the end of the output. */
  finish(): void {
    this.#drain();
    this.#close(this.#result);
  }

  /** All that it took. Copying much at once would hold up the event loop. */
  async bytes(): Promise<Buffer> {
    const whole = Buffer.allocUnsafe(
      this.#full.reduce((sum, { length }) => sum + length, this.#used),
    );
    let at = 0;
    for (let block; (block = this.#full.shift()); at += block.copy(whole, at)) {
      if (block.length === LARGEST_BLOCK) await new Promise((resolve) => setImmediate(resolve));
    }
    this.#block.copy(whole, at, 0, this.#used);
    return whole;
  }
}

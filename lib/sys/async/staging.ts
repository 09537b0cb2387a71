// The copies that jobs on the pool work on, since JavaScript can detach a buffer at any time. Only a
// few are in flight, so that their memory can be used again and making them never holds up the loop.
import { binding } from '../addon/binding.js';
import { throwErrno } from '../call/call.js';
import type { Operation, Task } from './operation.js';

const native = binding('sys/async/staging');

const MOST_BYTES = 2 ** 23;
/** So many may always be in flight, which keeps libuv's pool busy. */
const FEWEST_COPIES = 4;
/** Smaller copies do not count. */
const SMALL = 2 ** 13;

const inFlight = { bytes: 0, copies: 0 };
const queue: Operation[] = [];

const hasRoom = (size: number): boolean =>
  inFlight.copies < FEWEST_COPIES || inFlight.bytes + size <= MOST_BYTES;

/** Room for a copy of `size` bytes, until it is released or `op` ends. */
export class Reservation {
  #held: number;

  constructor(
    op: Operation,
    readonly size: number,
  ) {
    this.#held = size > SMALL ? size : 0;
    inFlight.bytes += this.#held;
    inFlight.copies += Math.sign(this.#held);
    op.defer(() => {
      this.release();
    });
  }

  release(): void {
    if (this.#held === 0) return;
    inFlight.bytes -= this.#held;
    inFlight.copies--;
    this.#held = 0;
    queue[0]?.wake();
  }
}

/** Whether a call that holds a copy may make another. It must not wait for one. */
export const hasSpareRoom = (size: number): boolean =>
  queue.length === 0 && inFlight.bytes + size <= MOST_BYTES;

export const mustWaitForRoom = (size: number): boolean =>
  size > SMALL && (queue.length > 0 || !hasRoom(size));

/** Waits until a copy of `size` bytes may be made. Reserve it at once. */
export function* waitForRoom(op: Operation, size: number): Task<void> {
  if (!mustWaitForRoom(size)) return;
  const leave = (): void => {
    const at = queue.indexOf(op);
    if (at >= 0) queue.splice(at, 1);
    if (at === 0) queue[0]?.wake();
  };
  queue.push(op);
  op.defer(leave);
  while (queue[0] !== op || !hasRoom(size)) {
    yield;
    op.throwIfInterrupted();
  }
  leave();
}

const freeIds: number[] = [];
let ids = 0;

/** A copy in the addon's memory, which a job takes by its `id`. */
export class Stage extends Reservation {
  id = freeIds.pop() ?? ids++;

  constructor(op: Operation, size: number) {
    super(op, size);
    if (native.take(this.id, size) === 0) return;
    freeIds.push(this.id);
    this.id = -1;
    throwErrno('ENOMEM', 'there is no memory for a copy of the buffer');
  }

  fill(views: readonly ArrayBufferView[]): this {
    native.fill(this.id, views);
    return this;
  }

  drain(views: readonly ArrayBufferView[]): void {
    native.drain(this.id, views);
  }

  override release(): void {
    if (this.id >= 0) {
      native.giveBack(this.id);
      freeIds.push(this.id);
      this.id = -1;
    }
    super.release();
  }
}

// Replaces a file in one step. The addon does the work, since what orders the saves and carries the
// locks is shared by all of the process's threads.
import { binding } from '../../../sys/addon/binding.js';
import type { PathAt } from '../../../sys/addon/path-at.js';
import type { External, OrErrno } from '../../../sys/addon/types.js';
import { poolTask, runOnPool } from '../../../sys/async/jobs.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../../sys/async/operation.js';
import { subscribe } from '../../../sys/async/subscriptions.js';
import { Reservation, waitForRoom } from '../../../sys/async/staging.js';
import { waitForPromise } from '../../../sys/async/waits.js';
import { byteLength, chunk, temporarySuffix } from '../../../sys/call/bytes.js';
import { DONE, errorResult, orThrow, type SysResult, valueResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';

const native = binding('linux/fs/internal/replacement');

/** A job works on a copy, which the loop must make. */
const BYTES_PER_JOB = 1024 * 1024;

function causeOf(errno: number, syscall: string): string | undefined {
  if (syscall === 'rename' && errno === Errno.EBUSY)
    return 'the file is a mount point, as a bind-mounted one is, and cannot be replaced: mount its directory instead, or write it in place';
  if (syscall === 'open' && errno === Errno.EINVAL) return 'path is not a regular file';
  if (syscall.endsWith('xattr')) return "the file's ACL or extended attributes could not be kept";
  if (syscall === 'flock') return "this process's lock could not be passed to the new file";
  return undefined;
}

/** One save. It takes effect after those of the same file that were made before it, or not at all. */
export class Replacement {
  readonly #handle: External;
  #opened = false;

  constructor(
    private readonly path: PathAt,
    perm: number | undefined,
  ) {
    this.#handle = orThrow(valueResult(native.begin(path, perm), 'open', path));
  }

  write(data: ArrayBufferView): SysResult<void> {
    try {
      this.#check(native.open(this.#handle, temporarySuffix()));
      this.#check(native.write(this.#handle, data));
      this.#check(native.commit(this.#handle));
      return DONE;
    } finally {
      native.discard(this.#handle);
    }
  }

  /**
   * As `write`, on libuv's pool, once `turn` has come. `begin` runs at once, and borrows the directory
   * for the call.
   */
  static async writeAsync(
    name: string,
    begin: (op: Operation) => Replacement,
    data: ArrayBufferView,
    turn: Promise<unknown> | undefined,
    { signal, ref }: AsyncOptions,
  ): AsyncResult<void> {
    let begun = undefined as Replacement | undefined;
    const written = await callAsync(name, (op) => {
      op.options({ signal, ref });
      begun = begin(op);
      if (signal)
        op.defer(subscribe(signal, { wake: native.cancel.bind(undefined, begun.#handle) }));
      return begun.#steps(op, op.pinView(data), turn);
    });
    if (begun === undefined) return written;
    const handle = begun.#handle;
    // Closing and unlinking can wait for the disk.
    if (!written.ok && begun.#opened) {
      await callAsync(name, (op) => {
        op.options({ ref });
        return poolTask(op, native.discardJob.bind(undefined, handle), () => DONE);
      });
    }
    native.discard(handle);
    return written;
  }

  *#steps(
    op: Operation,
    data: ArrayBufferView,
    turn: Promise<unknown> | undefined,
  ): Task<SysResult<void>> {
    const total = byteLength(data);
    if (turn) yield* waitForPromise(op, turn);
    this.#opened = true;
    this.#check(yield* runOnPool(op, native.openJob(this.#handle, temporarySuffix())), op);
    for (let done = 0; done < total; done += BYTES_PER_JOB) {
      const size = Math.min(total - done, BYTES_PER_JOB);
      yield* waitForRoom(op, size);
      const [room, part] = [new Reservation(op, size), chunk(data, total, done, size)];
      this.#check(yield* runOnPool(op, native.writeJob(this.#handle, part)), op);
      room.release();
    }
    this.#check(yield* runOnPool(op, native.commitJob(this.#handle)), op);
    return DONE;
  }

  #check(reply: OrErrno<[number, string, boolean]>, op?: Operation): void {
    const [status, syscall, inPlace] = orThrow(valueResult(reply, 'write', this.path));
    if (status === 0) return;
    if (status === -Errno.ECANCELED) op?.throwIfInterrupted();
    const detail = inPlace
      ? 'the new content is in place, but may not survive a crash'
      : causeOf(-status, syscall);
    orThrow(errorResult(status, syscall, { path: this.path, detail }));
  }
}

// Reading and writing a file without blocking the loop. What is cached is read at once. The rest goes
// through the pool in pieces, each of which is copied while the job for its neighbour runs.
import { ok } from '../../../base/result.js';
import { binding } from '../../../sys/addon/binding.js';
import { runOnPool } from '../../../sys/async/jobs.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { BYTES_PER_TURN, spendTurn, turnIsSpent } from '../../../sys/async/run-queue.js';
import { waitInQueue } from '../../../sys/async/readiness.js';
import { hasSpareRoom, mustWaitForRoom, Stage, waitForRoom } from '../../../sys/async/staging.js';
import { waitForTurn } from '../../../sys/async/waits.js';
import type { Cursor } from '../../../sys/call/buffer-list.js';
import { errorResult, type SysResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import type { FdState, ReadMode } from '../../../sys/descriptors/fd-state.js';
import { isNodeSocket } from '../../../sys/node/sockets.js';

const native = binding('unix/io/internal/disk');

/** In place of an offset: the file's own, which moves. */
const HERE = -1;

export const isDisk = (fdState: FdState, fd: Fd): boolean =>
  !isNodeSocket(fd) && fdState.kind() === 'disk';

// Filling half a MiB of fresh memory can take 2 ms in a virtual machine.
const READ_AT_ONCE = 2 ** 17;
const READ_IN_A_JOB = 2 ** 19;
// Up to this, a write is one system call, and so atomic with O_APPEND.
const WRITTEN_IN_A_JOB = 2 ** 21;

const placeOf = (offset: number, moved: number): number =>
  offset === HERE ? HERE : offset + moved;

function readNow(fdState: FdState, views: ArrayBufferView[], offset: number): number {
  const { fd } = fdState;
  let mode: ReadMode = fdState.readMode ?? (native.isBuffered(fd) ? 'ifCached' : 'inJobs');
  let status =
    mode === 'inJobs' ? -Errno.EAGAIN : native.readNow(fd, views, offset, mode === 'inMemory');
  if (status === -Errno.ENOTSUP) {
    mode = native.livesInMemory(fd) ? 'inMemory' : 'inJobs';
    if (mode === 'inMemory') status = native.readNow(fd, views, offset, true);
  }
  if (fdState.owner !== undefined) fdState.readMode = mode;
  return status;
}

function* readInJobs(op: Operation, fd: number, cursor: Cursor, offset: number): Task<number> {
  const begin = (moved: number): [Stage, Task<number>] => {
    const stage = new Stage(op, Math.min(cursor.total - moved, READ_IN_A_JOB));
    return [stage, runOnPool(op, native.readJob(fd, stage.id, placeOf(offset, moved)))];
  };
  for (let next: ReturnType<typeof begin> | undefined; ;) {
    if (next === undefined && mustWaitForRoom(cursor.left)) yield* waitForRoom(op, READ_IN_A_JOB);
    const [stage, reading]: [Stage, Task<number>] = next ?? begin(cursor.passed);
    const status: number = yield* reading;
    if (status < 0) return status;
    const views = cursor.ahead(status, Infinity);
    const goesOn: boolean = status === stage.size && status < cursor.left;
    next = goesOn && hasSpareRoom(READ_IN_A_JOB) ? begin(cursor.passed + status) : undefined;
    stage.drain(views);
    stage.release();
    op.transferred = cursor.advance(status);
    if (!goesOn) return 0;
  }
}

/** Fills the cursor's buffers, or reads to the end of the file. Gives 0 or a negative errno. */
export function* readDisk(
  op: Operation,
  fdState: FdState,
  cursor: Cursor,
  offset: number,
): Task<number> {
  op.cost = 0;
  while (!cursor.atEnd && fdState.readMode !== 'inJobs') {
    if (turnIsSpent()) yield* waitForTurn(op);
    const began = cursor.left < READ_AT_ONCE / 2 ? undefined : performance.now();
    const status = readNow(fdState, cursor.ahead(READ_AT_ONCE), placeOf(offset, cursor.passed));
    if (status < 0) break;
    op.transferred = cursor.advance(status);
    const milliseconds = began === undefined ? 0 : performance.now() - began;
    spendTurn(Math.max(status, milliseconds * BYTES_PER_TURN));
    if (status === 0 || cursor.left === 0) return 0;
  }
  return yield* readInJobs(op, fdState.fd, cursor, offset);
}

/** Writes all of the cursor's buffers. */
export function* writeDisk(
  op: Operation,
  fd: number,
  syscall: string,
  cursor: Cursor,
  offset: number,
): Task<SysResult<number>> {
  for (let next; ;) {
    const size = Math.min(cursor.left, WRITTEN_IN_A_JOB);
    if (next === undefined && mustWaitForRoom(size)) yield* waitForRoom(op, size);
    const stage: Stage = next ?? new Stage(op, size).fill(cursor.ahead(size, Infinity));
    // Whatever can throw comes before the job starts, since the call must then wait for it.
    const nextSize = Math.min(cursor.left - size, WRITTEN_IN_A_JOB);
    const views = nextSize > 0 && hasSpareRoom(nextSize) && cursor.ahead(nextSize, Infinity, size);
    next = views ? new Stage(op, nextSize) : undefined;
    const writing = runOnPool(op, native.writeJob(fd, stage.id, placeOf(offset, cursor.passed)));
    if (views) next?.fill(views);
    const status = yield* writing;
    stage.release();
    if (status < 0) return errorResult(status, syscall, { fd, transferred: cursor.passed });
    op.transferred = cursor.advance(status);
    if (status === 0 || cursor.atEnd) return ok(cursor.passed);
    if (status === size) continue;
    next?.release();
    next = undefined;
  }
}

/** Reads from the file's own offset, after earlier reads. As in the kernel, a count hides an error. */
export function* readHere(
  op: Operation,
  fdState: FdState,
  syscall: string,
  cursor: Cursor,
): Task<SysResult<number>> {
  yield* waitInQueue(op, fdState, 'read');
  const status = yield* readDisk(op, fdState, cursor, HERE);
  return status < 0 && cursor.passed === 0
    ? errorResult(status, syscall, fdState.fd)
    : ok(cursor.passed);
}

/** Writes at the file's own offset, after earlier writes. */
export function writeHere(
  op: Operation,
  fdState: FdState,
  syscall: string,
  cursor: Cursor,
): Task<SysResult<number>> {
  op.transferred = 0; // Now, since the Task never begins if the signal is aborted already.
  return writeInTurn(op, fdState, syscall, cursor);
}

function* writeInTurn(
  op: Operation,
  fdState: FdState,
  syscall: string,
  cursor: Cursor,
): Task<SysResult<number>> {
  yield* waitInQueue(op, fdState, 'write');
  return yield* writeDisk(op, fdState.fd, syscall, cursor, HERE);
}

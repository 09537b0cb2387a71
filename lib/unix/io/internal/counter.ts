// An eventfd and a timerfd both read as one 64-bit count.
import { ok } from '../../../base/result.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { errorResult, type SysResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import type { FdState } from '../../../sys/descriptors/fd-state.js';
import { readOnce, readSome } from '../read-write.js';

export const scratch = new BigUint64Array(1);

function countIn(cell: BigUint64Array, bytes: number): SysResult<bigint> {
  if (bytes === cell.byteLength) return ok(cell[0] ?? 0n);
  return errorResult(-Errno.EINVAL, 'read', {
    detail: `got ${bytes} bytes, not a counter`,
    transferred: bytes,
  });
}

export function readCount(fd: Fd): SysResult<bigint> {
  return readOnce(fd, scratch, true).andThen((bytes) => countIn(scratch, bytes));
}

export function* awaitCount<T>(
  op: Operation,
  fdState: FdState,
  convert: (count: bigint) => T,
): Task<SysResult<T>> {
  const cell = new BigUint64Array(1);
  return (yield* readSome(op, fdState, fdState.fd, cell))
    .andThen((bytes) => countIn(cell, bytes))
    .map(convert);
}

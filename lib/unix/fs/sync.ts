import { binding } from '../../sys/addon/binding.js';
import { poolTask } from '../../sys/async/jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { call, type SysResult, voidResult } from '../../sys/call/call.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';

const native = binding('unix/fs/sync');

function onThePool(
  syscall: 'fsync' | 'fdatasync',
  fd: Fd,
  options?: AsyncOptions,
): AsyncResult<void> {
  return callAsync(`Unix.${syscall}Async`, (op) => {
    op.options(options);
    const number = op.borrow(fd).fd;
    return poolTask(
      op,
      () => native[`${syscall}Job`](number),
      (status) => voidResult(status, syscall, number),
    );
  });
}

/** Blocks until the file is on the disk. Its name is not, until its directory is synced. See fsync(2). */
export function fsync(fd: Fd): SysResult<void> {
  return call('Unix.fsync', () => {
    const number = borrow(fd);
    return voidResult(native.fsync(number), 'fsync', number);
  });
}

/** {@link fsync} on libuv's pool. */
export function fsyncAsync(fd: Fd, options?: AsyncOptions): AsyncResult<void> {
  return onThePool('fsync', fd, options);
}

/** As {@link fsync}, without attributes that reading does not need. See fdatasync(2). */
export function fdatasync(fd: Fd): SysResult<void> {
  return call('Unix.fdatasync', () => {
    const number = borrow(fd);
    return voidResult(native.fdatasync(number), 'fdatasync', number);
  });
}

/** {@link fdatasync} on libuv's pool. */
export function fdatasyncAsync(fd: Fd, options?: AsyncOptions): AsyncResult<void> {
  return onThePool('fdatasync', fd, options);
}

/** Blocks until every file system has been written out. See sync(2). */
export function sync(): SysResult<void> {
  return voidResult(native.sync(), 'sync');
}

/** {@link sync} on libuv's pool. */
export function syncAsync(options?: AsyncOptions): AsyncResult<void> {
  return callAsync('Unix.syncAsync', (op) => {
    op.options(options);
    return poolTask(op, native.syncJob, (status) => voidResult(status, 'sync'));
  });
}

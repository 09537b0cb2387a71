// What the kernel keeps of files in memory, and when it writes that out.
import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import { poolTask } from '../../sys/async/jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { RANGE_KEYS } from '../../sys/call/bytes.js';
import { call, type SysResult, voidResult } from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';

const native = binding('linux/fs/page-cache');

// prettier-ignore
const ADVICE = [
  'POSIX_FADV_NORMAL', 'POSIX_FADV_SEQUENTIAL', 'POSIX_FADV_RANDOM', 'POSIX_FADV_NOREUSE',
  'POSIX_FADV_WILLNEED', 'POSIX_FADV_DONTNEED',
] as const;

/** How a file will be read. See posix_fadvise(2). */
export type FileAdvice = (typeof ADVICE)[number];

const fileAdvice = enumeration(pick(native, ADVICE));

/** The part of a file that {@link fadvise} is about, in bytes. */
export interface FadviseOptions {
  /** The offset in the file of the first byte; 0 by default. */
  pos?: number | undefined;
  /** How many bytes. The default, 0, is all the rest of the file. */
  len?: number | undefined;
}

function requestOf(
  advice: FileAdvice,
  { pos = 0, len = 0 }: FadviseOptions,
): [number, number, number] {
  return [arg.size(pos, 'pos'), arg.size(len, 'len'), fileAdvice.encode(advice, 'advice')];
}

/**
 * Tells the kernel how a file will be read, or to fetch or drop its cached pages. Those two,
 * POSIX_FADV_WILLNEED and POSIX_FADV_DONTNEED, can wait for the disk. See posix_fadvise(2).
 */
export function fadvise(fd: Fd, advice: FileAdvice, options?: FadviseOptions): SysResult<void> {
  return call('Linux.fadvise', () => {
    const request = requestOf(advice, arg.options(options, RANGE_KEYS));
    const number = borrow(fd);
    return voidResult(native.fadvise(number, ...request), 'fadvise', number);
  });
}

/** {@link fadvise} on libuv's pool. */
export function fadviseAsync(
  fd: Fd,
  advice: FileAdvice,
  options?: FadviseOptions & AsyncOptions,
): AsyncResult<void> {
  return callAsync('Linux.fadviseAsync', (op) => {
    const request = requestOf(advice, op.options(options, RANGE_KEYS));
    const number = op.borrow(fd, 'fd', borrow).fd;
    return poolTask(
      op,
      () => native.fadviseJob(number, ...request),
      (status) => voidResult(status, 'fadvise', number),
    );
  });
}

/**
 * Blocks until the file system that an open file is on has been written out. From Linux 5.8 it fails
 * if any write to that has failed since the file was opened. O_PATH gives EBADF. See syncfs(2).
 */
export function syncfs(fd: Fd): SysResult<void> {
  return call('Linux.syncfs', () => {
    const number = borrow(fd);
    return voidResult(native.syncfs(number), 'syncfs', number);
  });
}

/** {@link syncfs} on libuv's pool. */
export function syncfsAsync(fd: Fd, options?: AsyncOptions): AsyncResult<void> {
  return callAsync('Linux.syncfsAsync', (op) => {
    op.options(options);
    const number = op.borrow(fd, 'fd', borrow).fd;
    return poolTask(
      op,
      () => native.syncfsJob(number),
      (status) => voidResult(status, 'syncfs', number),
    );
  });
}

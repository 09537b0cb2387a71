import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Task,
} from '../../sys/async/operation.js';
import { SPIN_KEYS, type SpinOptions, spinTime } from '../../sys/async/spin.js';
import { call, DONE, type SysResult } from '../../sys/call/call.js';
import type { Fd } from '../../sys/descriptors/borrow.js';
import { EPOLLOUT } from '../../sys/descriptors/epoll-set.js';
import { fdResult, type FileDescr } from '../../sys/descriptors/file-descr.js';
import {
  DESCRIPTOR_KEYS,
  descriptorFlags,
  type DescriptorOptions,
} from '../../unix/io/descriptors.js';
import { awaitCount, readCount, scratch } from '../../unix/io/internal/counter.js';
import { writeAll, writeWhole } from '../../unix/io/read-write.js';

const native = binding('linux/io/eventfd');

const LARGEST = 2n ** 64n - 2n;

/** Options for {@link create}. */
export interface CreateOptions extends DescriptorOptions {
  /** Whether each read takes 1 instead of the whole count; false by default. */
  semaphore?: boolean | undefined;
}

/** Makes a counter that processes and threads can wait on. See eventfd(2). */
export function create(
  initial: bigint | number = 0,
  options?: CreateOptions,
): SysResult<FileDescr> {
  return call('Linux.Eventfd.create', () => {
    const { semaphore = false, ...rest } = arg.options(options, [...DESCRIPTOR_KEYS, 'semaphore']);
    const flags =
      descriptorFlags(rest) | (arg.boolean(semaphore, 'semaphore') ? native.EFD_SEMAPHORE : 0);
    return fdResult(
      native.create(arg.bigInteger(initial, 'initial', 0n, LARGEST), flags),
      'eventfd',
    );
  });
}

/** Takes the count, or 1 of it from a semaphore. It blocks while the count is 0. */
export function read(fd: Fd): SysResult<bigint> {
  return call('Linux.Eventfd.read', () => readCount(fd));
}

/** {@link read} without blocking the event loop. */
export function readAsync(fd: Fd, options?: SpinOptions): AsyncResult<bigint> {
  return callAsync('Linux.Eventfd.readAsync', (op) => {
    op.spin = spinTime(op.options(options, SPIN_KEYS).spin);
    return awaitCount(op, op.borrow(fd), BigInt);
  });
}

/** Adds to the count. It blocks while the sum would pass 2^64 - 2. */
export function write(fd: Fd, value: bigint | number): SysResult<void> {
  return call('Linux.Eventfd.write', () => {
    scratch[0] = arg.bigInteger(value, 'value', 0n, LARGEST);
    return writeWhole(fd, scratch, true).andThen(() => DONE);
  });
}

function* withoutCount(task: ReturnType<typeof writeAll>): Task<SysResult<void>> {
  return ('ok' in task ? task : yield* task).andThen(() => DONE);
}

/** {@link write} without blocking the event loop. */
export function writeAsync(
  fd: Fd,
  value: bigint | number,
  options?: AsyncOptions,
): AsyncResult<void> {
  return callAsync('Linux.Eventfd.writeAsync', (op) => {
    op.options(options);
    const cell = BigUint64Array.of(arg.bigInteger(value, 'value', 0n, LARGEST));
    const fdState = op.borrow(fd);
    // A write has no form that cannot block, and so would take a thread. But writable means room for 1.
    const isFree =
      fdState.queues.write.length === 0 && fdState.kind() === 'other' && !op.interrupted;
    if (cell[0] === 1n && isFree && fdState.poll(EPOLLOUT) === EPOLLOUT)
      return writeWhole(fd, cell, true).andThen(() => DONE);
    return withoutCount(writeAll(op, fdState, fd, cell));
  });
}

import * as arg from '../../base/arguments.js';
import { invalid } from '../../base/throw.js';
import { area, type CBytes, type Reply } from '../../sys/addon/binding.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { call, check, checkReply, type SysResult } from '../../sys/call/call.js';
import { borrow } from '../../sys/descriptors/borrow.js';
import { checkFd, FileDescr, own, standard } from '../../sys/descriptors/file-descr.js';
import { type Job, onPool, onThread } from '../../sys/async/jobs.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import type { Operation, Task } from '../../sys/async/operation.js';
import { slotOf } from '../../sys/descriptors/fd-state.js';

const native = area<{
  open(path: CBytes, flags: number, perm: number): number;
  openJob(path: CBytes, flags: number, perm: number): Job;
  openUnlessItWaitsJob(path: CBytes, flags: number, perm: number): Job<number | undefined>;
  pipe(flags: number): Reply<[number, number]>;
}>('unix/open');

// prettier-ignore
const OPEN_FLAGS = [
  'O_RDONLY', 'O_WRONLY', 'O_RDWR', 'O_APPEND', 'O_ASYNC', 'O_CLOEXEC', 'O_CREAT', 'O_DIRECT',
  'O_DIRECTORY', 'O_DSYNC', 'O_EXCL', 'O_NOATIME', 'O_NOCTTY', 'O_NOFOLLOW', 'O_NONBLOCK', 'O_PATH',
  'O_RSYNC', 'O_SYNC', 'O_TMPFILE', 'O_TRUNC',
] as const;

/** A flag of open(2), or `'O_KEEPEXEC'` for a descriptor that is not close-on-exec. */
export type OpenFlag = (typeof OPEN_FLAGS)[number] | 'O_KEEPEXEC';

export const O = pick(native, OPEN_FLAGS);
export const openFlags = flagSet<OpenFlag>({ ...O, O_KEEPEXEC: 0 });

/** Checks open(2)'s flags, and adds O_CLOEXEC unless they ask not to. */
export function encodeOpenFlags(flags: readonly OpenFlag[], name = 'flags'): number {
  const bits = openFlags.encode(flags, name);
  const modes = ['O_RDONLY', 'O_WRONLY', 'O_RDWR'] as const;
  if (modes.filter((mode) => flags.includes(mode)).length > 1) {
    invalid(`${name} must have only one of ${modes.join(', ')}`);
  }
  if (!flags.includes('O_KEEPEXEC')) return bits | O.O_CLOEXEC;
  return bits & O.O_CLOEXEC ? invalid(`${name} has both O_CLOEXEC and O_KEEPEXEC`) : bits;
}

export function permission(value: unknown, name = 'perm'): number {
  return arg.integer(value, name, 0, 0o7777);
}

/** Options for a call that may create a file. */
export interface OpenOptions {
  /** A new file's permissions, before the umask; 0o644 by default. */
  perm?: number | undefined;
}

/** Options for a call that makes descriptors. */
export interface DescriptorOptions {
  /** Whether starting a program closes it; true by default. */
  closeOnExec?: boolean | undefined;
  /** Whether synchronous calls give EAGAIN instead of waiting. Async calls work either way. */
  nonblock?: boolean | undefined;
}

export const DESCRIPTOR_KEYS = ['closeOnExec', 'nonblock'] as const;

/** Linux gives these flags the same bits in every call that makes a descriptor. */
export function descriptorFlags({
  closeOnExec = true,
  nonblock = false,
}: DescriptorOptions): number {
  const onExec = arg.boolean(closeOnExec, 'closeOnExec') ? O.O_CLOEXEC : 0;
  return onExec | (arg.boolean(nonblock, 'nonblock') ? O.O_NONBLOCK : 0);
}

/** Standard input. */
export const stdin: FileDescr = standard(0);
/** Standard output. Writes to it do not wait for what `process.stdout` has queued. */
export const stdout: FileDescr = standard(1);
/** Standard error. */
export const stderr: FileDescr = standard(2);

export function open(
  path: Path,
  flags: readonly OpenFlag[],
  options?: OpenOptions,
): SysResult<FileDescr> {
  const { perm = 0o644 } = arg.options(options, ['perm']);
  const file = cPath(path);
  return checkFd(native.open(file, encodeOpenFlags(flags), permission(perm)), 'open', file);
}

/** Opens a file, close-on-exec unless `flags` has `'O_KEEPEXEC'`. See open(2). */
export function openfile(
  path: Path,
  flags: readonly OpenFlag[],
  options?: OpenOptions,
): SysResult<FileDescr> {
  return call('Unix.openfile', () => open(path, flags, options));
}

function* awaitOpen(op: Operation, ...args: [CBytes, number, number]): Task<SysResult<FileDescr>> {
  const status =
    (yield* onPool(op, native.openUnlessItWaitsJob(...args))) ??
    (yield* onThread(op, native.openJob(...args)));
  return checkFd(status, 'open', args[0]);
}

/** {@link openfile} off the event loop. Waiting for a FIFO's other end can be aborted. */
export function openfileAsync(
  path: Path,
  flags: readonly OpenFlag[],
  options?: OpenOptions & AsyncOptions,
): AsyncResult<FileDescr> {
  return callAsync('Unix.openfileAsync', (op) => {
    const { perm = 0o644 } = op.options(options, ['perm']);
    return awaitOpen(op, cPath(path), encodeOpenFlags(flags), permission(perm));
  });
}

/**
 * Closes a descriptor, and settles the calls that wait on it with EBADF. Node's own objects are
 * refused, because Node would close the number again. See close(2).
 */
export function close(fd: FileDescr | number): SysResult<void> {
  return call('Unix.close', () => {
    const number = borrow(fd);
    if (typeof fd !== 'number' && !(fd instanceof FileDescr)) {
      invalid('fd belongs to Node: use its own close() or destroy()');
    }
    return check(slotOf(number).close(), 'close', number);
  });
}

/** Makes a pipe. See pipe(2). */
export function pipe(options?: DescriptorOptions): SysResult<[read: FileDescr, write: FileDescr]> {
  return call('Unix.pipe', () => {
    const ends = native.pipe(descriptorFlags(arg.options(options, DESCRIPTOR_KEYS)));
    return checkReply(ends, 'pipe').map(([read, write]) => [own(read), own(write)]);
  });
}

// Closing, pipes, the standard descriptors, and the flags that every new descriptor takes.
import * as arg from '../../base/arguments.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { call, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import { borrow } from '../../sys/descriptors/borrow.js';
import { fdStateOf } from '../../sys/descriptors/fd-state.js';
import { FileDescr, ownFd, standardFd, takeFromNode } from '../../sys/descriptors/file-descr.js';

const native = binding('unix/io/descriptors');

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

/** Options for a call that makes descriptors. */
export interface DescriptorOptions {
  /** Whether starting a program closes it; true by default. */
  closeOnExec?: boolean | undefined;
  /**
   * Whether blocking calls give EAGAIN instead of waiting; false by default. Async calls work
   * either way.
   */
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
export const stdin: FileDescr = standardFd(0);
/** Standard output. Writes to it do not wait for what `process.stdout` has queued. */
export const stdout: FileDescr = standardFd(1);
/** Standard error. */
export const stderr: FileDescr = standardFd(2);

/**
 * Closes a descriptor, and settles the calls that wait on it with EBADF. Node's own objects are
 * refused, because Node would close the number again. See close(2).
 */
export function close(fd: FileDescr | number): SysResult<void> {
  return call('Unix.close', () => {
    const number = borrow(fd);
    if (typeof fd !== 'number' && !(fd instanceof FileDescr)) {
      throwInvalid('fd belongs to Node: use its own close() or destroy()');
    }
    const fdState = fdStateOf(number);
    if (fdState.owner === undefined) takeFromNode(number);
    return voidResult(fdState.close(), 'close', number);
  });
}

/** Makes a pipe. See pipe(2). */
export function pipe(options?: DescriptorOptions): SysResult<[read: FileDescr, write: FileDescr]> {
  return call('Unix.pipe', () => {
    const ends = native.pipe(descriptorFlags(arg.options(options, DESCRIPTOR_KEYS)));
    return valueResult(ends, 'pipe').map(([read, write]) => [ownFd(read), ownFd(write)]);
  });
}

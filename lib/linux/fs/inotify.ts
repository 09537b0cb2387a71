import * as arg from '../../base/arguments.js';
import { callPlain, throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import type { CBytes } from '../../sys/addon/types.js';
import { poolTask } from '../../sys/async/jobs.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  Operation,
} from '../../sys/async/operation.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { call, DONE, errorResult, numberResult, type SysResult } from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import { type EncodingOptions, type NameEncoding, wantsBuffer } from '../../sys/call/encoding.js';
import { Errno } from '../../sys/call/errno.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { fdResult, type FileDescr } from '../../sys/descriptors/file-descr.js';
import { isSupported } from '../../sys/node/platform.js';
import {
  DESCRIPTOR_KEYS,
  descriptorFlags,
  type DescriptorOptions,
} from '../../unix/io/descriptors.js';
import type { RestartOptions } from '../../unix/io/read-write.js';
import {
  awaitEvents,
  type Event,
  EventIterator,
  KINDS,
  readBatch,
  throwUnlessInotify,
} from './internal/inotify-events.js';

export type { Event, EventFlag } from './internal/inotify-events.js';

const native = binding('linux/fs/inotify');

// prettier-ignore
const WATCH_FLAGS = [
  ...KINDS, 'IN_CLOSE', 'IN_MOVE', 'IN_ALL_EVENTS', 'IN_ONLYDIR', 'IN_DONT_FOLLOW', 'IN_EXCL_UNLINK',
  'IN_MASK_CREATE', 'IN_MASK_ADD', 'IN_ONESHOT',
] as const;

/** An event to watch for, a group of them, or a flag that says how. See inotify(7). */
export type WatchFlag = (typeof WATCH_FLAGS)[number];

const watchFlags = flagSet(pick(native, WATCH_FLAGS));

const limitReached = (what: 'instances' | 'watches'): string =>
  `this user has too many inotify ${what}: raise the sysctl fs.inotify.max_user_${what}, ` +
  `or user.max_inotify_${what} in a user namespace`;

/** Makes an inotify instance, which can hold any number of watches. See inotify_init(2). */
export function create(options?: DescriptorOptions): SysResult<FileDescr> {
  return call('Linux.Inotify.create', () => {
    const status = native.create(descriptorFlags(arg.options(options, DESCRIPTOR_KEYS)));
    if (status !== -Errno.EMFILE) return fdResult(status, 'inotify_init');
    const detail = native.isOutOfDescriptors()
      ? 'this process has too many descriptors: raise RLIMIT_NOFILE'
      : limitReached('instances');
    return errorResult(status, 'inotify_init', { detail });
  });
}

function maskBits(mask: readonly WatchFlag[]): number {
  const bits = watchFlags.encode(mask, 'mask');
  if ((bits & native.IN_MASK_ADD) !== 0 && (bits & native.IN_MASK_CREATE) !== 0)
    throwInvalid('mask has both IN_MASK_ADD and IN_MASK_CREATE');
  if (isSupported && (bits & (native.IN_ALL_EVENTS | native.IN_MASK_ADD)) === 0)
    throwInvalid('mask names no event to watch for');
  return bits;
}

function watchResult(status: number, fd: number, path: CBytes): SysResult<number> {
  if (status === -Errno.EINVAL) throwUnlessInotify(fd, 'inotify_add_watch');
  const detail = status === -Errno.ENOSPC ? limitReached('watches') : undefined;
  return numberResult(status, 'inotify_add_watch', { fd, path, detail });
}

/**
 * Watches a file, or a directory and its entries, and gives the number that its events carry. The
 * watch follows the inode, not the name. An inode that is watched already keeps its number, and its
 * mask is replaced unless you pass IN_MASK_ADD. See inotify_add_watch(2).
 */
export function addWatch(fd: Fd, path: Path, mask: readonly WatchFlag[]): SysResult<number> {
  return call('Linux.Inotify.addWatch', () => {
    const [name, bits, number] = [cPath(path), maskBits(mask), borrow(fd)];
    return watchResult(native.addWatch(number, name, bits), number, name);
  });
}

/** {@link addWatch} without waiting for the disk. Its first events may be read before it settles. */
export function addWatchAsync(
  fd: Fd,
  path: Path,
  mask: readonly WatchFlag[],
  options?: AsyncOptions,
): AsyncResult<number> {
  return callAsync('Linux.Inotify.addWatchAsync', (op) => {
    op.options(options);
    const [name, bits, number] = [cPath(path), maskBits(mask), op.borrow(fd).fd];
    return poolTask(
      op,
      () => native.addWatchJob(number, name, bits),
      (status) => watchResult(status, number, name),
    );
  });
}

/** Ends a watch. Its last event is IN_IGNORED. See inotify_rm_watch(2). */
export function rmWatch(fd: Fd, watch: number): SysResult<void> {
  return call('Linux.Inotify.rmWatch', () => {
    const [id, number] = [arg.int32(watch, 'watch'), borrow(fd)];
    const status = native.rmWatch(number, id);
    if (status === 0) return DONE;
    throwUnlessInotify(number, 'inotify_rm_watch');
    const detail = `there is no watch ${id}: one ends by itself when its file is deleted`;
    return errorResult(status, 'inotify_rm_watch', { fd: number, detail });
  });
}

/** Blocks until there are events, and gives up to 64 KiB of them, oldest first. */
export function read<E extends NameEncoding = 'utf8'>(
  fd: Fd,
  options?: EncodingOptions<E> & RestartOptions,
): SysResult<Event<E>[]> {
  return call('Linux.Inotify.read', () => {
    const { encoding, restart = true } = arg.options(options, ['encoding', 'restart']);
    const [asBuffer, again] = [wantsBuffer({ encoding }), arg.boolean(restart, 'restart')];
    return readBatch(borrow(fd), again).map((batch) => batch.rest<E>(asBuffer));
  });
}

/** {@link read} without blocking the event loop. */
export function readAsync<E extends NameEncoding = 'utf8'>(
  fd: Fd,
  options?: EncodingOptions<E> & AsyncOptions,
): AsyncResult<Event<E>[]> {
  return callAsync('Linux.Inotify.readAsync', (op) => {
    const { encoding } = op.options(options, ['encoding']);
    const asBuffer = wantsBuffer({ encoding });
    return awaitEvents(op, op.borrow(fd), (batch) => batch.rest<E>(asBuffer));
  });
}

/**
 * The events one at a time, each as a Result. The last is the failure that ends them: ECANCELED on
 * abort, or EBADF on close. Those that a loop has not reached go to the next loop or read.
 */
export function events<E extends NameEncoding = 'utf8'>(
  fd: Fd,
  options?: EncodingOptions<E> & AsyncOptions,
): AsyncIterable<SysResult<Event<E>>> {
  const name = 'Linux.Inotify.events';
  const { encoding, signal, ref } = callPlain(name, () =>
    new Operation().options(options, ['encoding']),
  );
  const asBuffer = callPlain(name, () => wantsBuffer({ encoding }));
  call(name, () => numberResult(borrow(fd), 'read')); // A TypeError is thrown now.
  return { [Symbol.asyncIterator]: () => new EventIterator<E>(fd, { signal, ref }, asBuffer) };
}

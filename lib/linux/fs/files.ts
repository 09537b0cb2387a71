/* eslint-disable @typescript-eslint/unified-signatures -- A signature with no options fits a callback. */
import type { Readable, Writable } from 'node:stream';
import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import type { Path } from '../../sys/call/bytes.js';
import { call, orThrow, type SysResult, throwErrno, voidResult } from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import {
  type EncodingOptions,
  type Name,
  type NameEncoding,
  wantsBuffer,
} from '../../sys/call/encoding.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import {
  atOptions,
  DST_AT_KEYS,
  type DstAtOptions,
  pathsAt,
  unlessCallback,
} from '../../unix/fs/at.js';
import { readlink } from '../../unix/fs/links.js';
import { fstat, isSameFile, lstat } from '../../unix/fs/stat.js';
import { fcntl } from '../../unix/io/fcntl.js';
import { streamStateOf } from '../../unix/io/internal/fd-stream.js';

const native = binding('linux/fs/files');

// prettier-ignore
const FALLOCATE_FLAGS = [
  'FALLOC_FL_KEEP_SIZE', 'FALLOC_FL_PUNCH_HOLE', 'FALLOC_FL_COLLAPSE_RANGE', 'FALLOC_FL_ZERO_RANGE',
  'FALLOC_FL_INSERT_RANGE', 'FALLOC_FL_UNSHARE_RANGE',
] as const;
const RENAME_FLAGS = ['RENAME_NOREPLACE', 'RENAME_EXCHANGE', 'RENAME_WHITEOUT'] as const;

/** A flag of fallocate(2). FALLOC_FL_PUNCH_HOLE needs FALLOC_FL_KEEP_SIZE too. */
export type FallocateFlag = (typeof FALLOCATE_FLAGS)[number];

/** A flag of renameat2(2). */
export type RenameFlag = (typeof RENAME_FLAGS)[number];

const fallocateFlags = flagSet(pick(native, FALLOCATE_FLAGS));
const renameFlags = flagSet(pick(native, RENAME_FLAGS));

/** Reserves disk space for a range of a file, or with `flags` frees or moves it. See fallocate(2). */
export function fallocate(
  fd: Fd,
  pos: number,
  len: number,
  options?: {
    /** What to do with the range. With none, it is reserved, and the file grows to hold it. */
    flags?: readonly FallocateFlag[] | undefined;
  },
): SysResult<void> {
  return call('Linux.fallocate', () => {
    const { flags = [] } = arg.options(options, ['flags']);
    const mode = fallocateFlags.encode(flags, 'flags');
    const number = borrow(fd);
    return voidResult(
      native.fallocate(number, mode, arg.size(pos, 'pos'), arg.size(len, 'len')),
      'fallocate',
      number,
    );
  });
}

/** As {@link renameat2}. With `at`, a relative path starts from that directory. */
export function renameat2(
  src: Path,
  dst: Path,
  flags: readonly RenameFlag[],
  options: DstAtOptions | undefined,
): SysResult<void>;
/** A rename that refuses to replace, or that swaps two names, in one step. See renameat2(2). */
export function renameat2(src: Path, dst: Path, flags: readonly RenameFlag[]): SysResult<void>;
export function renameat2(
  src: Path,
  dst: Path,
  flags: readonly RenameFlag[],
  options?: DstAtOptions,
): SysResult<void> {
  return call('Linux.renameat2', () => {
    const bits = renameFlags.encode(flags, 'flags');
    const names = pathsAt(src, dst, atOptions(unlessCallback(options), DST_AT_KEYS));
    return voidResult(native.renameat2(names.path, names.dest, bits), 'renameat2', names);
  });
}

/** Sets how many bytes a pipe holds, and gives the size that the kernel rounded it up to. See pipe(7). */
export function setPipeSize(fd: Fd, size: number): SysResult<number> {
  return call('Linux.setPipeSize', () =>
    fcntl(fd, 'F_SETPIPE_SZ', arg.integer(size, 'size', 0, arg.INT32_MAX)),
  );
}

/** How many bytes a pipe holds. See pipe(7). */
export function getPipeSize(fd: Fd): SysResult<number> {
  return call('Linux.getPipeSize', () => fcntl(fd, 'F_GETPIPE_SZ'));
}

function pathOf<E extends NameEncoding>(
  fd: Fd,
  options: EncodingOptions<E> | undefined,
): SysResult<Name<E>> {
  const asBuffer = wantsBuffer(options);
  const number = borrow(fd);
  const opened = orThrow(fstat(number));
  return readlink(`/proc/self/fd/${number}`, { encoding: 'buffer' }).map((path) => {
    // The kernel makes up a name for a pipe, and adds " (deleted)" to one that is gone.
    const named = path.indexOf('/') === 0 ? lstat(path) : undefined;
    const isGone =
      named === undefined ||
      (named.ok ? !isSameFile(named.value, opened) : named.error.code === 'ENOENT');
    if (isGone) throwErrno('ENOENT', 'it has no path: it was deleted, or is not a file', number);
    return (asBuffer ? path : path.toString()) as Name<E>;
  });
}

/** The absolute path that an open file has now; ENOENT if it has none. It needs /proc. */
export function fileDescrRealpath<E extends NameEncoding = 'utf8'>(
  fd: Fd,
  options?: EncodingOptions<E>,
): SysResult<Name<E>> {
  return call('Linux.fileDescrRealpath', () => pathOf(fd, options));
}

/** {@link fileDescrRealpath} of the file that a channel reads. */
export function inChannelRealpath<E extends NameEncoding = 'utf8'>(
  channel: Readable,
  options?: EncodingOptions<E>,
): SysResult<Name<E>> {
  return call('Linux.inChannelRealpath', () => pathOf(streamStateOf('in', channel).fd, options));
}

/** {@link fileDescrRealpath} of the file that a channel writes. */
export function outChannelRealpath<E extends NameEncoding = 'utf8'>(
  channel: Writable,
  options?: EncodingOptions<E>,
): SysResult<Name<E>> {
  return call('Linux.outChannelRealpath', () => pathOf(streamStateOf('out', channel).fd, options));
}

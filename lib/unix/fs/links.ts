// The names that files have.
/* eslint-disable @typescript-eslint/unified-signatures -- A signature with no options fits a callback. */
import * as arg from '../../base/arguments.js';
import { callPlain } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { type PathAt, pathOf, withPath } from '../../sys/addon/path-at.js';
import { poolTask } from '../../sys/async/jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { cPath, type Path, temporaryBeside } from '../../sys/call/bytes.js';
import { call, type SysResult, voidResult } from '../../sys/call/call.js';
import {
  type EncodingOptions,
  type Name,
  type NameEncoding,
  nameResult,
  wantsBuffer,
} from '../../sys/call/encoding.js';
import { Errno } from '../../sys/call/errno.js';
import {
  AT_KEYS,
  atOf,
  type AtOptions,
  atOptions,
  DST_AT_KEYS,
  type DstAtOptions,
  nameOptions,
  notADescriptor,
  pathAt,
  pathsAt,
  startingAt,
  unlessCallback,
} from './at.js';
import { permission } from './open.js';
import { type FileKind, fileKinds } from './stat.js';

const native = binding('unix/fs/links');

/** As {@link unlink}. With `at`, a relative path starts from that directory. */
export function unlink(path: Path, options: AtOptions | undefined): SysResult<void>;
/** Removes a name. The file lasts while it is open or has another. See unlink(2). */
export function unlink(path: Path): SysResult<void>;
export function unlink(path: Path, options?: AtOptions, collection?: unknown): SysResult<void> {
  return call('Unix.unlink', () => {
    const file = pathAt(path, atOf(options, collection));
    return voidResult(native.unlink(file), 'unlink', file);
  });
}

/** {@link unlink} on libuv's pool, since freeing a large file takes time. */
export function unlinkAsync(path: Path, options?: AtOptions & AsyncOptions): AsyncResult<void> {
  return callAsync('Unix.unlinkAsync', (op) => {
    const file = pathAt(path, op.options(notADescriptor(options), AT_KEYS).at, op);
    return poolTask(
      op,
      () => native.unlinkJob(file),
      (status) => voidResult(status, 'unlink', file),
    );
  });
}

/** As {@link remove}. With `at`, a relative path starts from that directory. */
export function remove(path: Path, options: AtOptions | undefined): SysResult<void>;
/** Removes a file or an empty directory. See remove(3). */
export function remove(path: Path): SysResult<void>;
export function remove(path: Path, options?: AtOptions, collection?: unknown): SysResult<void> {
  return call('Unix.remove', () => {
    const file = pathAt(path, atOf(options, collection));
    return voidResult(native.remove(file), 'remove', file);
  });
}

/** As {@link rename}. Relative names start from the directory `at`, or the new one from `dstAt` if that is given. */
export function rename(src: Path, dst: Path, options: DstAtOptions | undefined): SysResult<void>;
/** Moves a name within one file system, replacing whatever `dst` was in one step. See rename(2). */
export function rename(src: Path, dst: Path): SysResult<void>;
export function rename(src: Path, dst: Path, options?: DstAtOptions): SysResult<void> {
  return call('Unix.rename', () => {
    const names = pathsAt(src, dst, atOptions(unlessCallback(options), DST_AT_KEYS));
    return voidResult(native.rename(names.path, names.dest), 'rename', names);
  });
}

/** {@link rename} on libuv's pool. */
export function renameAsync(
  src: Path,
  dst: Path,
  options?: DstAtOptions & AsyncOptions,
): AsyncResult<void> {
  return callAsync('Unix.renameAsync', (op) => {
    const names = pathsAt(src, dst, op.options(notADescriptor(options), DST_AT_KEYS), op);
    return poolTask(
      op,
      () => native.renameJob(names.path, names.dest),
      (status) => voidResult(status, 'rename', names),
    );
  });
}

// Unlinking first would lose the old file if the link then failed.
function linkOver(target: PathAt, name: PathAt): number {
  const temporary = withPath(name, temporaryBeside(pathOf(name)));
  const linked = native.link(target, temporary);
  if (linked < 0) return linked;
  const status = native.rename(temporary, name);
  native.unlink(temporary); // A rename between two names of one file leaves both.
  return status;
}

/** Options for {@link link}. */
export interface LinkOptions extends DstAtOptions {
  /** Whether to replace what has the new name, in one step; false by default. */
  force?: boolean | undefined;
}

/** Gives a file another name. See link(2). */
export function link(target: Path, linkName: Path, options?: LinkOptions): SysResult<void> {
  return call('Unix.link', () => {
    const { force, at, dstAt } = atOptions(options, ['force', 'at', 'dstAt']);
    const replaces = arg.boolean(force ?? false, 'force');
    const names = pathsAt(target, linkName, { at, dstAt }, undefined, 'target', 'linkName');
    const status = native.link(names.path, names.dest);
    const isInTheWay = replaces && status === -Errno.EEXIST;
    return voidResult(isInTheWay ? linkOver(names.path, names.dest) : status, 'link', names);
  });
}

/** As {@link symlink}. With `at`, a relative `linkName` starts from that directory. */
export function symlink(
  target: Path,
  linkName: Path,
  options: AtOptions | undefined,
): SysResult<void>;
/** Makes a symbolic link. A relative `target` is relative to the link's directory. See symlink(2). */
export function symlink(target: Path, linkName: Path): SysResult<void>;
export function symlink(target: Path, linkName: Path, options?: AtOptions): SysResult<void> {
  return call('Unix.symlink', () => {
    const at = atOf(options);
    const path = cPath(target, 'target');
    const dest = startingAt(cPath(linkName, 'linkName'), at);
    return voidResult(native.symlink(path, dest), 'symlink', { path, dest });
  });
}

/** What a symbolic link says. See readlink(2). */
export function readlink<E extends NameEncoding = 'utf8'>(
  path: Path,
  options?: EncodingOptions<E> & AtOptions,
): SysResult<Name<E>> {
  return call('Unix.readlink', () => {
    const { asBuffer, at } = nameOptions(options);
    const file = pathAt(path, at);
    return nameResult<E>(native.readlink(file, asBuffer), 'readlink', file);
  });
}

/** The absolute path of a file that exists, with no link, `.` or `..` in it. See realpath(3). */
export function realpath<E extends NameEncoding = 'utf8'>(
  path: Path,
  options?: EncodingOptions<E>,
): SysResult<Name<E>> {
  return call('Unix.realpath', () => {
    const file = cPath(path);
    return nameResult<E>(native.realpath(file, wantsBuffer(options)), 'realpath', file);
  });
}

/** As {@link mkfifo}. With `at`, a relative path starts from that directory. */
export function mkfifo(
  path: Path,
  perm: number | undefined,
  options: AtOptions | undefined,
): SysResult<void>;
/** Makes a named pipe. See mkfifo(3). */
export function mkfifo(path: Path, perm?: number): SysResult<void>;
export function mkfifo(path: Path, perm = 0o644, options?: AtOptions): SysResult<void> {
  return call('Unix.mkfifo', () => {
    const file = pathAt(path, atOf(options));
    return voidResult(
      native.mknod(file, fileKinds.encode('S_FIFO', 'kind') | permission(perm), 0n),
      'mknod',
      file,
    );
  });
}

/** Options for {@link mknod}. */
export interface MknodOptions extends AtOptions {
  /** What to make, such as `'S_CHR'` for a character device; a regular file by default. */
  fileKind?: Exclude<FileKind, 'S_DIR' | 'S_LNK' | 'S_UNKNOWN'> | undefined;
  /** Its permissions, before the umask; 0o600 by default. */
  perm?: number | undefined;
  /** For a device, the number of its driver; 0 by default. */
  major?: number | undefined;
  /** For a device, which of the driver's it is; 0 by default. */
  minor?: number | undefined;
}

/** Makes a file of any kind but a directory or a link. A device needs CAP_MKNOD. See mknod(2). */
export function mknod(path: Path, options?: MknodOptions): SysResult<void> {
  return call('Unix.mknod', () => {
    const {
      fileKind = 'S_REG',
      perm = 0o600,
      major = 0,
      minor = 0,
      at,
    } = atOptions(options, ['fileKind', 'perm', 'major', 'minor', 'at']);
    // The kernel has 12 and 20 bits for them.
    const device = native.makedev(
      arg.integer(major, 'major', 0, 2 ** 12 - 1),
      arg.integer(minor, 'minor', 0, 2 ** 20 - 1),
    );
    const file = pathAt(path, at);
    return voidResult(
      native.mknod(file, fileKinds.encode(fileKind, 'fileKind') | permission(perm), device),
      'mknod',
      file,
    );
  });
}

const deviceNumber = (device: bigint | number): bigint =>
  arg.bigInteger(device, 'device', 0n, 2n ** 64n - 1n);

/** The part of a device number that names the driver. */
export function major(device: bigint | number): number {
  return callPlain('Unix.major', () => native.major(deviceNumber(device)));
}

/** The part of a device number that tells a driver's devices apart. */
export function minor(device: bigint | number): number {
  return callPlain('Unix.minor', () => native.minor(deviceNumber(device)));
}

/** A device number from its two parts. See makedev(3). */
export function makedev(major: number, minor: number): bigint {
  return callPlain('Unix.makedev', () =>
    native.makedev(
      arg.integer(major, 'major', 0, arg.UINT32_MAX),
      arg.integer(minor, 'minor', 0, arg.UINT32_MAX),
    ),
  );
}

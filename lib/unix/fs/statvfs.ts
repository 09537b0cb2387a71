/* eslint-disable @typescript-eslint/unified-signatures -- A signature with no options fits a callback. */
import { binding } from '../../sys/addon/binding.js';
import type { Path } from '../../sys/call/bytes.js';
import { call, type SysResult, valueResult } from '../../sys/call/call.js';
import { flagSet, named, pick } from '../../sys/call/constants.js';
import { atOf, type AtOptions, pathAt } from './at.js';

const native = binding('unix/fs/stat');

// prettier-ignore
const MOUNT_FLAGS = [
  'ST_RDONLY', 'ST_NOSUID', 'ST_NODEV', 'ST_NOEXEC', 'ST_SYNCHRONOUS', 'ST_MANDLOCK', 'ST_NOATIME',
  'ST_NODIRATIME', 'ST_RELATIME',
] as const;

const mountFlags = flagSet(pick(native, MOUNT_FLAGS));

/** A file system's size and settings. See statvfs(3). */
export interface FileSystemStats {
  /** The size of read or write that it prefers, in bytes. */
  bsize: number;
  /** The unit of `blocks`, `bfree` and `bavail`, in bytes. */
  frsize: number;
  /** Its size, in units of `frsize`. */
  blocks: number;
  /** The free space, in units of `frsize`, with what is reserved for root. */
  bfree: number;
  /** The free space that any user can have, in units of `frsize`. `df` shows this. */
  bavail: number;
  /** How many inodes it has, or 0 where it has no fixed number. */
  files: number;
  /** How many inodes are free. */
  ffree: number;
  /** How many inodes any user can have. On Linux it is the same as `ffree`. */
  favail: number;
  /** A number that identifies the file system. */
  fsid: bigint;
  /** The options that it is mounted with. */
  flag: (typeof MOUNT_FLAGS)[number][];
  /** The longest name that a file can have, in bytes. */
  namemax: number;
}

/** As {@link statvfs}. With `at`, a relative path starts from that directory. */
export function statvfs(path: Path, options: AtOptions | undefined): SysResult<FileSystemStats>;
/** About the file system that `path` is on. See statvfs(3). */
export function statvfs(path: Path): SysResult<FileSystemStats>;
export function statvfs(
  path: Path,
  options?: AtOptions,
  collection?: unknown,
): SysResult<FileSystemStats> {
  return call('Unix.statvfs', () => {
    const file = pathAt(path, atOf(options, collection));
    return valueResult(native.statvfs(file), 'statvfs', file).map(([values, fsid]) => {
      const fields = named(
        [
          'bsize',
          'frsize',
          'blocks',
          'bfree',
          'bavail',
          'files',
          'ffree',
          'favail',
          'flag',
          'namemax',
        ],
        values,
      );
      return { ...fields, fsid, flag: mountFlags.decode(fields.flag) };
    });
  });
}

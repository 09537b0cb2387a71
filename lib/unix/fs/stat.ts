/* eslint-disable @typescript-eslint/unified-signatures -- A signature with no options fits a callback. */
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import type { Job } from '../../sys/addon/types.js';
import { poolTask } from '../../sys/async/jobs.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import type { Path } from '../../sys/call/bytes.js';
import {
  call,
  caughtResult,
  errorResult,
  type ErrorSubject,
  type SysResult,
} from '../../sys/call/call.js';
import { enumeration } from '../../sys/call/constants.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { AT_KEYS, atOf, type AtOptions, notADescriptor, pathAt } from './at.js';

const native = binding('unix/fs/stat');

/** What kind of thing a file is. An eventfd and its like are `'S_UNKNOWN'`. */
export type FileKind =
  'S_REG' | 'S_DIR' | 'S_CHR' | 'S_BLK' | 'S_LNK' | 'S_FIFO' | 'S_SOCK' | 'S_UNKNOWN';

export const fileKinds = enumeration<Exclude<FileKind, 'S_UNKNOWN'>>({
  S_REG: native.S_IFREG,
  S_DIR: native.S_IFDIR,
  S_CHR: native.S_IFCHR,
  S_BLK: native.S_IFBLK,
  S_LNK: native.S_IFLNK,
  S_FIFO: native.S_IFIFO,
  S_SOCK: native.S_IFSOCK,
});

export const kindOf = (mode: number): FileKind =>
  fileKinds.decode(mode & native.S_IFMT) ?? 'S_UNKNOWN';

/** A file's attributes. Each time comes as a Date, rounded down, and exactly. See inode(7). */
export interface Stats {
  /** The device that it is on. With `ino`, this identifies the file. */
  dev: bigint;
  /** Its inode number. */
  ino: bigint;
  /** What kind of file it is: the upper bits of Node's `mode`. */
  kind: FileKind;
  /** Its permissions, with the set-id and sticky bits: the lower bits of Node's `mode`. */
  perm: number;
  /** How many names it has. */
  nlink: number;
  /** Its owner's user id. */
  uid: number;
  /** Its group's id. */
  gid: number;
  /** For a device file, the device that it stands for. `major` and `minor` take it apart. */
  rdev: bigint;
  /** Its length in bytes. For a symbolic link, the length of what that says. */
  size: number;
  /** The size of read or write that its file system prefers, in bytes. */
  blksize: number;
  /** The space that it takes on disk, in units of 512 bytes. */
  blocks: number;
  /** When it was last read. Most mounts update this only now and then. */
  atime: Date;
  /** When its content last changed. */
  mtime: Date;
  /** When its content or attributes last changed. This is not when it was made. */
  ctime: Date;
  /** `atime`, in nanoseconds since the epoch. */
  atimeNs: bigint;
  /** `mtime`, in nanoseconds since the epoch. */
  mtimeNs: bigint;
  /** `ctime`, in nanoseconds since the epoch. */
  ctimeNs: bigint;
}

// The addon's `Cells`: three ids, three times in nanoseconds, and then numbers.
export const cells: Uint8Array = new Uint8Array(19 * 8);
const ids = new BigUint64Array(cells.buffer, 0, 3);
const nanoseconds = new BigInt64Array(cells.buffer, 3 * 8, 3);
const numbers = new Float64Array(cells.buffer, 6 * 8);

const LAST_SECOND_IN_64_BITS = 9e9;
const cell = (index: number): number => numbers[index] ?? 0;
const date = (index: number): Date =>
  new Date(cell(2 * index) * 1000 + Math.floor(cell(2 * index + 1) / 1e6));

function exact(index: number): bigint {
  if (Math.abs(cell(2 * index)) < LAST_SECOND_IN_64_BITS) return nanoseconds[index] ?? 0n;
  return BigInt(cell(2 * index)) * 1_000_000_000n + BigInt(cell(2 * index + 1));
}

export function statsInCells(
  status: number,
  syscall: string,
  subject: ErrorSubject,
): SysResult<Stats> {
  if (status < 0) return errorResult(status, syscall, subject);
  return ok({
    dev: ids[0] ?? 0n,
    ino: ids[1] ?? 0n,
    kind: kindOf(cell(6)),
    perm: cell(6) & 0o7777,
    nlink: cell(7),
    uid: cell(8),
    gid: cell(9),
    rdev: ids[2] ?? 0n,
    size: cell(10),
    blksize: cell(11),
    blocks: cell(12),
    atime: date(0),
    mtime: date(1),
    ctime: date(2),
    atimeNs: exact(0),
    mtimeNs: exact(1),
    ctimeNs: exact(2),
  });
}

/** As {@link stat}. With `at`, a relative path starts from that directory. */
export function stat(path: Path, options: AtOptions | undefined): SysResult<Stats>;
/** A file's attributes, after following symbolic links. See stat(2). */
export function stat(path: Path): SysResult<Stats>;
export function stat(path: Path, options?: AtOptions, collection?: unknown): SysResult<Stats> {
  try {
    const file = pathAt(path, atOf(options, collection));
    return statsInCells(native.stat(file, cells), 'stat', file);
  } catch (thrown) {
    return caughtResult('Unix.stat', thrown);
  }
}

/** As {@link lstat}. With `at`, a relative path starts from that directory. */
export function lstat(path: Path, options: AtOptions | undefined): SysResult<Stats>;
/** As {@link stat}, but of a symbolic link itself. */
export function lstat(path: Path): SysResult<Stats>;
export function lstat(path: Path, options?: AtOptions, collection?: unknown): SysResult<Stats> {
  return call('Unix.lstat', () => {
    const file = pathAt(path, atOf(options, collection));
    return statsInCells(native.lstat(file, cells), 'lstat', file);
  });
}

/** As {@link stat}, of an open file. */
export function fstat(fd: Fd): SysResult<Stats> {
  try {
    const number = borrow(fd);
    return statsInCells(native.fstat(number, cells), 'fstat', number);
  } catch (thrown) {
    return caughtResult('Unix.fstat', thrown);
  }
}

// A job fills the cells only as it reports, on this thread.
const statTask = (
  op: Operation,
  job: () => Job,
  syscall: string,
  subject: ErrorSubject,
): Task<SysResult<Stats>> => poolTask(op, job, (status) => statsInCells(status, syscall, subject));

function onThePool(
  syscall: 'stat' | 'lstat',
  path: Path,
  options?: AtOptions & AsyncOptions,
): AsyncResult<Stats> {
  return callAsync(`Unix.${syscall}Async`, (op) => {
    const file = pathAt(path, op.options(notADescriptor(options), AT_KEYS).at, op);
    const job = syscall === 'stat' ? native.statJob : native.lstatJob;
    return statTask(op, () => job(file, cells), syscall, file);
  });
}

/** {@link fstat} on libuv's pool, since a network file system may ask its server. */
export function fstatAsync(fd: Fd, options?: AsyncOptions): AsyncResult<Stats> {
  return callAsync('Unix.fstatAsync', (op) => {
    op.options(options);
    const number = op.borrow(fd, 'fd', borrow).fd;
    return statTask(op, () => native.fstatJob(number, cells), 'fstat', number);
  });
}

/** {@link stat} on libuv's pool. */
export function statAsync(path: Path, options?: AtOptions & AsyncOptions): AsyncResult<Stats> {
  return onThePool('stat', path, options);
}

/** {@link lstat} on libuv's pool. */
export function lstatAsync(path: Path, options?: AtOptions & AsyncOptions): AsyncResult<Stats> {
  return onThePool('lstat', path, options);
}

export const isSameFile = (a: Stats, b: Stats): boolean => a.dev === b.dev && a.ino === b.ino;

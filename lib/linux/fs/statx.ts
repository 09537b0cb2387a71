import * as arg from '../../base/arguments.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import type { PathAt } from '../../sys/addon/path-at.js';
import { poolTask } from '../../sys/async/jobs.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
} from '../../sys/async/operation.js';
import type { Path } from '../../sys/call/bytes.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import type { Fd } from '../../sys/descriptors/borrow.js';
import { type AtOptions, atOptions, notADescriptor, pathAtOrFd } from '../../unix/fs/at.js';
import type { FollowOptions } from '../../unix/fs/attributes.js';
import { cells, type Stats, statsInCells } from '../../unix/fs/stat.js';

const native = binding('linux/fs/statx');

// prettier-ignore
const ATTRIBUTES = [
  'STATX_ATTR_COMPRESSED', 'STATX_ATTR_IMMUTABLE', 'STATX_ATTR_APPEND', 'STATX_ATTR_NODUMP',
  'STATX_ATTR_ENCRYPTED', 'STATX_ATTR_AUTOMOUNT', 'STATX_ATTR_MOUNT_ROOT', 'STATX_ATTR_VERITY',
  'STATX_ATTR_DAX', 'STATX_ATTR_WRITE_ATOMIC',
] as const;
const FLAGS = ['AT_NO_AUTOMOUNT', 'AT_STATX_FORCE_SYNC', 'AT_STATX_DONT_SYNC'] as const;

/** Something that statx(2) can tell of a file, such as that `chattr +i` has made it immutable. */
export type StatxAttribute = (typeof ATTRIBUTES)[number];

/** A flag of statx(2). */
export type StatxFlag = (typeof FLAGS)[number];

const attributes = flagSet(pick(native, ATTRIBUTES));
const statxFlags = flagSet(pick(native, FLAGS));

/** All that `stat` gives, and more. What the kernel or the file system does not give is `undefined`. */
export interface StatxStats extends Stats {
  /** When the file was made, rounded down. */
  birthtime: Date | undefined;
  /** `birthtime`, in nanoseconds since the epoch. */
  birthtimeNs: bigint | undefined;
  /** The mount that it is on, as the first field of /proc/self/mountinfo has it. From Linux 5.8. */
  mountId: number | undefined;
  /** The attributes that the file has, such as STATX_ATTR_IMMUTABLE. */
  attributes: StatxAttribute[];
  /** The attributes that its file system can tell of. No other is ever in `attributes`. */
  attributesMask: StatxAttribute[];
  /** What O_DIRECT needs a buffer's address to be a multiple of; 0 if it cannot be used. From Linux 6.1. */
  dioMemAlign: number | undefined;
  /** What O_DIRECT needs offsets and lengths to be a multiple of; 0 if it cannot be used. */
  dioOffsetAlign: number | undefined;
}

/** Options for {@link statx}. */
export interface StatxOptions extends AtOptions, FollowOptions {
  /** On a network file system, AT_STATX_FORCE_SYNC asks the server and AT_STATX_DONT_SYNC does not. */
  flags?: readonly StatxFlag[] | undefined;
}

interface Request {
  readonly subject: PathAt | number;
  readonly file: PathAt;
  readonly flags: number;
}

const KEYS = ['at', 'followSymlinks', 'flags'] as const;

function requestOf(
  target: Path | Fd,
  { at, followSymlinks = true, flags }: StatxOptions,
  op?: Operation,
): Request {
  let bits = flags === undefined ? 0 : statxFlags.encode(flags, 'flags');
  if (bits & native.AT_STATX_FORCE_SYNC && bits & native.AT_STATX_DONT_SYNC)
    throwInvalid('flags has both AT_STATX_FORCE_SYNC and AT_STATX_DONT_SYNC');
  if (!arg.boolean(followSymlinks, 'followSymlinks')) bits |= native.AT_SYMLINK_NOFOLLOW;
  const subject = pathAtOrFd(target, at, 'file', op);
  return typeof subject === 'number'
    ? { subject, file: [subject, ''], flags: bits | native.AT_EMPTY_PATH }
    : { subject, file: subject, flags: bits };
}

// The addon's `Extras`.
const extras = new Float64Array(7);
const extra = (index: number): number | undefined =>
  Number.isNaN(extras[index]) ? undefined : extras[index];

// Decoding is slow beside the system call, and a program meets only a few combinations.
const decoded = new Map<number, StatxAttribute[]>();

function namesOf(bits = 0): StatxAttribute[] {
  let names = decoded.get(bits);
  if (names === undefined) decoded.set(bits, (names = attributes.decode(bits)));
  return names.slice();
}

function withExtras(basics: Stats): StatxStats {
  const seconds = extra(0);
  const nanoseconds = extra(1) ?? 0;
  const stats = basics as StatxStats;
  stats.birthtime =
    seconds === undefined ? undefined : new Date(seconds * 1000 + Math.floor(nanoseconds / 1e6));
  stats.birthtimeNs =
    seconds === undefined ? undefined : BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds);
  stats.mountId = extra(2);
  stats.attributes = namesOf(extra(3));
  stats.attributesMask = namesOf(extra(4));
  stats.dioMemAlign = extra(5);
  stats.dioOffsetAlign = extra(6);
  return stats;
}

const resultOf = (status: number, { subject }: Request): SysResult<StatxStats> =>
  statsInCells(status, 'statx', subject).map(withExtras);

/**
 * As `stat`, of a path or an open file, with its birth time, mount and attributes. Where the call is
 * missing or a seccomp filter refuses it, this gives what `stat` knows. See statx(2).
 */
export function statx(file: Path | Fd, options?: StatxOptions): SysResult<StatxStats> {
  return call('Linux.statx', () => {
    const request = requestOf(file, atOptions(options, KEYS));
    return resultOf(native.statx(request.file, request.flags, cells, extras), request);
  });
}

/** {@link statx} on libuv's pool. */
export function statxAsync(
  file: Path | Fd,
  options?: StatxOptions & AsyncOptions,
): AsyncResult<StatxStats> {
  return callAsync('Linux.statxAsync', (op) => {
    const request = requestOf(file, op.options(notADescriptor(options), KEYS), op);
    return poolTask(
      op,
      () => native.statxJob(request.file, request.flags, cells, extras),
      (status) => resultOf(status, request),
    );
  });
}

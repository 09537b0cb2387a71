// A file's size, permissions, owner and times.
/* eslint-disable @typescript-eslint/unified-signatures -- A signature with no options fits a callback. */
import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { instant, type Instant } from '../../base/span.js';
import { binding } from '../../sys/addon/binding.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { call, type SysResult, voidResult } from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import { accountIdOrSame } from '../../sys/call/ids.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { atOf, type AtOptions, atOptions, pathAt, pathAtOrFd } from './at.js';
import { permission } from './open.js';

type NewTime = [ns: bigint | undefined, now: boolean];

const native = binding('unix/fs/attributes');

/** Cuts a file to `len` bytes, or extends it with a hole. See truncate(2). */
export function truncate(path: Path, len: number): SysResult<void> {
  return call('Unix.truncate', () => {
    const file = cPath(path);
    return voidResult(native.truncate(file, arg.size(len, 'len')), 'truncate', file);
  });
}

/** {@link truncate} for a file that is open for writing. */
export function ftruncate(fd: Fd, len: number): SysResult<void> {
  return call('Unix.ftruncate', () => {
    const number = borrow(fd);
    return voidResult(native.ftruncate(number, arg.size(len, 'len')), 'ftruncate', number);
  });
}

/** As {@link chmod}. With `at`, a relative path starts from that directory. */
export function chmod(path: Path, perm: number, options: AtOptions | undefined): SysResult<void>;
/** Sets a file's permissions. See chmod(2). */
export function chmod(path: Path, perm: number): SysResult<void>;
export function chmod(path: Path, perm: number, options?: AtOptions): SysResult<void> {
  return call('Unix.chmod', () => {
    const file = pathAt(path, atOf(options));
    return voidResult(native.chmod(file, permission(perm)), 'chmod', file);
  });
}

/** {@link chmod} for an open file. */
export function fchmod(fd: Fd, perm: number): SysResult<void> {
  return call('Unix.fchmod', () => {
    const number = borrow(fd);
    return voidResult(native.fchmod(number, permission(perm)), 'fchmod', number);
  });
}

/** Options for a call that can act on a symbolic link itself. */
export interface FollowOptions {
  /** Whether a symbolic link is followed; true by default. False acts on the link itself. */
  followSymlinks?: boolean | undefined;
}

type Id = number | undefined;

const owner = (uid: Id, gid: Id): [number, number] => [
  accountIdOrSame(uid, 'uid'),
  accountIdOrSame(gid, 'gid'),
];

/** Sets a file's owner and group; `undefined` leaves one as it is. See chown(2). */
export function chown(
  path: Path,
  uid: number | undefined,
  gid: number | undefined,
  options?: FollowOptions & AtOptions,
): SysResult<void> {
  return call('Unix.chown', () => {
    const { followSymlinks = true, at } = atOptions(options, ['followSymlinks', 'at']);
    const follow = arg.boolean(followSymlinks, 'followSymlinks');
    const file = pathAt(path, at);
    return voidResult(
      native.chown(file, ...owner(uid, gid), follow),
      follow ? 'chown' : 'lchown',
      file,
    );
  });
}

/** {@link chown} for an open file. */
export function fchown(fd: Fd, uid: number | undefined, gid: number | undefined): SysResult<void> {
  return call('Unix.fchown', () => {
    const number = borrow(fd);
    return voidResult(native.fchown(number, ...owner(uid, gid)), 'fchown', number);
  });
}

/** Sets the permissions that the whole process withholds from new files, and gives the old mask. */
export function umask(mask: number): SysResult<number> {
  return call('Unix.umask', () => ok(native.umask(arg.integer(mask, 'mask', 0, 0o777))));
}

/** A right to ask about: reading, writing, executing, or only that the file exists. */
export type AccessFlag = 'R_OK' | 'W_OK' | 'X_OK' | 'F_OK';

const accessFlags = flagSet<AccessFlag>(pick(native, ['R_OK', 'W_OK', 'X_OK', 'F_OK']));

const ask = (
  name: string,
  path: Path,
  flags: readonly AccessFlag[],
  options?: AtOptions,
): SysResult<void> =>
  call(name, () => {
    const rights = accessFlags.encode(flags, 'flags');
    const file = pathAt(path, atOf(options));
    return voidResult(native.access(file, rights), 'access', file);
  });

/** As {@link access}. With `at`, a relative path starts from that directory. */
export function access(
  path: Path,
  flags: readonly AccessFlag[],
  options: AtOptions | undefined,
): SysResult<void>;
/** Succeeds if the real user has all these rights now, which may not last. See access(2). */
export function access(path: Path, flags: readonly AccessFlag[]): SysResult<void>;
export function access(
  path: Path,
  flags: readonly AccessFlag[],
  options?: AtOptions,
): SysResult<void> {
  return ask('Unix.access', path, flags, options);
}

/** As {@link access}, but throws. */
export function accessExn(path: Path, flags: readonly AccessFlag[], options?: AtOptions): void {
  ask('Unix.accessExn', path, flags, options).unwrap();
}

/** A file's new times. One that is left out stays as it is. */
export interface FileTimes extends FollowOptions, AtOptions {
  /** Its new `atime`, the time of the last read; unchanged by default. */
  access?: Instant | 'now' | undefined;
  /** Its new `mtime`, the time of the last write; unchanged by default. */
  modif?: Instant | 'now' | undefined;
}

const newTime = (time: FileTimes['access'], name: string): NewTime =>
  time === undefined || time === 'now' ? [undefined, time === 'now'] : [instant(time, name), false];

function setTimes(
  target: Path | Fd,
  at: Fd | undefined,
  follow: boolean,
  ...times: [NewTime, NewTime]
): SysResult<void> {
  const subject = pathAtOrFd(target, at, 'fd');
  const [fd, path] = typeof subject === 'number' ? [subject] : [-1, subject];
  return voidResult(native.utimensat(fd, path, follow, ...times), 'utimensat', subject);
}

/** Sets both of a file's times, to the nanosecond. See utimensat(2). */
export function utimes(
  path: Path,
  access: Instant,
  modif: Instant,
  options?: AtOptions,
): SysResult<void> {
  return call('Unix.utimes', () =>
    setTimes(
      cPath(path),
      atOf(options),
      true,
      [instant(access, 'access'), false],
      [instant(modif, 'modif'), false],
    ),
  );
}

/** Sets either or both times of a path or an open file. See utimensat(2). */
export function utimensat(target: Path | Fd, times: FileTimes): SysResult<void> {
  return call('Unix.utimensat', () => {
    const {
      access,
      modif,
      followSymlinks = true,
      at,
    } = arg.record(times, 'times', ['access', 'modif', 'followSymlinks', 'at']);
    return setTimes(
      target,
      at,
      arg.boolean(followSymlinks, 'followSymlinks'),
      newTime(access, 'access'),
      newTime(modif, 'modif'),
    );
  });
}

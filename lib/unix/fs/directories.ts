/* eslint-disable @typescript-eslint/unified-signatures -- A signature with no options fits a callback. */
import { nodeWorkers } from '../../base/builtins.js';
import { OrError } from '../../base/or-error.js';
import { binding } from '../../sys/addon/binding.js';
import type { CBytes } from '../../sys/addon/types.js';
import { cPath, fromLatin1, type Path, toLatin1 } from '../../sys/call/bytes.js';
import {
  call,
  DONE,
  type SysResult,
  throwErrno,
  valueResult,
  voidResult,
} from '../../sys/call/call.js';
import {
  type EncodingOptions,
  type Name,
  type NameEncoding,
  nameResult,
  wantsBuffer,
} from '../../sys/call/encoding.js';
import { Errno } from '../../sys/call/errno.js';
import type { Fd } from '../../sys/descriptors/borrow.js';
import { type FileDescr, ownFd } from '../../sys/descriptors/file-descr.js';
import { atOf, type AtOptions, atOptions, nameOptions, pathAt, startingAt } from './at.js';
import { chmod } from './attributes.js';
import { permission } from './open.js';
import { stat } from './stat.js';

const native = binding('unix/fs/directories');

/** Options for a call that makes directories. */
export interface MkdirOptions extends AtOptions {
  /** Their permissions, before the umask; 0o777 by default. */
  perm?: number | undefined;
}

/** Makes a directory. See mkdir(2). */
export function mkdir(path: Path, options?: MkdirOptions): SysResult<void> {
  return call('Unix.mkdir', () => {
    const { perm = 0o777, at } = atOptions(options, ['perm', 'at']);
    const file = pathAt(path, at);
    return voidResult(native.mkdir(file, permission(perm)), 'mkdir', file);
  });
}

function ensure(
  path: CBytes,
  at: Fd | undefined,
  perm: number,
  whenMade = (): SysResult<void> => DONE,
): SysResult<void> {
  const file = startingAt(path, at);
  const status = native.mkdir(file, perm);
  if (status === 0) return whenMade();
  const exists =
    status !== -Errno.ENOENT && stat(path, { at }).unwrapOr(undefined)?.kind === 'S_DIR';
  return exists ? DONE : voidResult(status, 'mkdir', file);
}

const OWNER_CAN_ADD = 0o300;

// The umask, or a default ACL, can take away even the owner's rights.
function ensureParent(path: CBytes, at: Fd | undefined, perm: number): SysResult<void> {
  return ensure(path, at, perm | OWNER_CAN_ADD, () =>
    stat(path, { at }).andThen((made) =>
      (made.perm & OWNER_CAN_ADD) === OWNER_CAN_ADD
        ? DONE
        : chmod(path, made.perm | OWNER_CAN_ADD, { at }),
    ),
  );
}

/**
 * Makes a directory and any that are missing above it, which also get u+wx, as with `mkdir -p`. One
 * that exists already is no error.
 */
export function mkdirP(path: Path, options?: MkdirOptions): SysResult<void> {
  return call('Unix.mkdirP', () => {
    const { perm = 0o777, at } = atOptions(options, ['perm', 'at']);
    const whole = cPath(path);
    const first = ensure(whole, at, permission(perm));
    if (first.ok || first.error.code !== 'ENOENT') return first;
    const bytes = toLatin1(whole);
    for (const { index } of bytes.matchAll(/(?<=[^/])\/+(?=[^/])/g)) {
      const made = ensureParent(fromLatin1(bytes.slice(0, index)), at, perm);
      if (!made.ok) return made;
    }
    return ensure(whole, at, perm);
  });
}

/** As {@link rmdir}. With `at`, a relative path starts from that directory. */
export function rmdir(path: Path, options: AtOptions | undefined): SysResult<void>;
/** Removes an empty directory. See rmdir(2). */
export function rmdir(path: Path): SysResult<void>;
export function rmdir(path: Path, options?: AtOptions, collection?: unknown): SysResult<void> {
  return call('Unix.rmdir', () => {
    const file = pathAt(path, atOf(options, collection));
    return voidResult(native.rmdir(file), 'rmdir', file);
  });
}

function move(syscall: 'chdir' | 'chroot', path: CBytes): SysResult<void> {
  if (!nodeWorkers().isMainThread) throwErrno('ENOTSUP', 'a Worker cannot move the whole process');
  const result = voidResult(native[syscall](path), syscall, path);
  // Node remembers the working directory until its own call.
  if (result.ok) OrError.tryWith(process.chdir.bind(process, '.'));
  return result;
}

/** Changes the process's working directory, from the main thread. See chdir(2). */
export function chdir(path: Path): SysResult<void> {
  return call('Unix.chdir', () => move('chdir', cPath(path)));
}

/** Changes the process's root, from the main thread. Follow it with `chdir('/')`. See chroot(2). */
export function chroot(path: Path): SysResult<void> {
  return call('Unix.chroot', () => move('chroot', cPath(path)));
}

/** The working directory, however long. See getcwd(3). */
export function getcwd<E extends NameEncoding = 'utf8'>(
  options?: EncodingOptions<E>,
): SysResult<Name<E>> {
  return call('Unix.getcwd', () => nameResult<E>(native.getcwd(wantsBuffer(options)), 'getcwd'));
}

const patternOf = (prefix: Path): Buffer =>
  fromLatin1(`${toLatin1(cPath(prefix, 'prefix'))}.tmp.XXXXXX`);

/** Makes and opens a new file, mode 0o600, named `prefix`, `.tmp.` and six random characters. */
export function mkstemp<E extends NameEncoding = 'utf8'>(
  prefix: Path,
  options?: EncodingOptions<E> & AtOptions,
): SysResult<{
  /** The name that it got. Nothing removes it for you. */
  path: Name<E>;
  /** The file, open for reading and writing. */
  fd: FileDescr;
}> {
  return call('Unix.mkstemp', () => {
    const { asBuffer, at } = nameOptions(options);
    const pattern = startingAt(patternOf(prefix), at);
    return valueResult(native.mkstemp(pattern, asBuffer), 'mkstemp', pattern).map(([path, fd]) => ({
      path: path as Name<E>,
      fd: ownFd(fd),
    }));
  });
}

/** Makes a new directory, mode 0o700, named as {@link mkstemp} names a file. See mkdtemp(3). */
export function mkdtemp<E extends NameEncoding = 'utf8'>(
  prefix: Path,
  options?: EncodingOptions<E> & AtOptions,
): SysResult<Name<E>> {
  return call('Unix.mkdtemp', () => {
    const { asBuffer, at } = nameOptions(options);
    const pattern = startingAt(patternOf(prefix), at);
    return nameResult<E>(native.mkdtemp(pattern, asBuffer), 'mkdtemp', pattern);
  });
}

import * as arg from '../../base/arguments.js';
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
import { type FileDescr, ownFd } from '../../sys/descriptors/file-descr.js';
import { chmod } from './attributes.js';
import { permission } from './open.js';
import { stat } from './stat.js';

const native = binding('unix/fs/directories');

/** Options for a call that makes directories. */
export interface MkdirOptions {
  /** Their permissions, before the umask; 0o777 by default. */
  perm?: number | undefined;
}

function permOf(options: MkdirOptions | undefined): number {
  const { perm = 0o777 } = arg.options(options, ['perm']);
  return permission(perm);
}

/** Makes a directory. See mkdir(2). */
export function mkdir(path: Path, options?: MkdirOptions): SysResult<void> {
  return call('Unix.mkdir', () => {
    const file = cPath(path);
    return voidResult(native.mkdir(file, permOf(options)), 'mkdir', file);
  });
}

function ensure(
  path: CBytes,
  perm: number,
  whenMade = (): SysResult<void> => DONE,
): SysResult<void> {
  const status = native.mkdir(path, perm);
  if (status === 0) return whenMade();
  const exists = status !== -Errno.ENOENT && stat(path).unwrapOr(undefined)?.kind === 'S_DIR';
  return exists ? DONE : voidResult(status, 'mkdir', path);
}

const OWNER_CAN_ADD = 0o300;

// The umask, or a default ACL, can take away even the owner's rights.
function ensureParent(path: CBytes, perm: number): SysResult<void> {
  return ensure(path, perm | OWNER_CAN_ADD, () =>
    stat(path).andThen((made) =>
      (made.perm & OWNER_CAN_ADD) === OWNER_CAN_ADD ? DONE : chmod(path, made.perm | OWNER_CAN_ADD),
    ),
  );
}

/**
 * Makes a directory and any that are missing above it, which also get u+wx, as with `mkdir -p`. One
 * that exists already is no error.
 */
export function mkdirP(path: Path, options?: MkdirOptions): SysResult<void> {
  return call('Unix.mkdirP', () => {
    const [whole, perm] = [cPath(path), permOf(options)];
    const first = ensure(whole, perm);
    if (first.ok || first.error.code !== 'ENOENT') return first;
    const bytes = toLatin1(whole);
    for (const { index } of bytes.matchAll(/(?<=[^/])\/+(?=[^/])/g)) {
      const made = ensureParent(fromLatin1(bytes.slice(0, index)), perm);
      if (!made.ok) return made;
    }
    return ensure(whole, perm);
  });
}

/** Removes an empty directory. See rmdir(2). */
export function rmdir(path: Path): SysResult<void> {
  return call('Unix.rmdir', () => {
    const file = cPath(path);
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
  options?: EncodingOptions<E>,
): SysResult<{ path: Name<E>; fd: FileDescr }> {
  return call('Unix.mkstemp', () => {
    const pattern = patternOf(prefix);
    return valueResult(native.mkstemp(pattern, wantsBuffer(options)), 'mkstemp', pattern).map(
      ([path, fd]) => ({ path: path as Name<E>, fd: ownFd(fd) }),
    );
  });
}

/** Makes a new directory, mode 0o700, named as {@link mkstemp} names a file. See mkdtemp(3). */
export function mkdtemp<E extends NameEncoding = 'utf8'>(
  prefix: Path,
  options?: EncodingOptions<E>,
): SysResult<Name<E>> {
  return call('Unix.mkdtemp', () => {
    const pattern = patternOf(prefix);
    return nameResult<E>(native.mkdtemp(pattern, wantsBuffer(options)), 'mkdtemp', pattern);
  });
}

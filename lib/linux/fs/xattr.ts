import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import { hasDirectory, type PathAt } from '../../sys/addon/path-at.js';
import type { CBytes } from '../../sys/addon/types.js';
import { cBytes, type Data, dataSlice, type Path } from '../../sys/call/bytes.js';
import {
  call,
  errorResult,
  NO,
  type SysResult,
  valueResult,
  voidResult,
  YES,
} from '../../sys/call/call.js';
import { enumeration } from '../../sys/call/constants.js';
import {
  type EncodingOptions,
  type Name,
  type NameEncoding,
  splitNames,
  wantsBuffer,
} from '../../sys/call/encoding.js';
import { Errno } from '../../sys/call/errno.js';
import type { ErrorContext } from '../../sys/call/unix-error.js';
import type { Fd } from '../../sys/descriptors/borrow.js';
import { type AtOptions, atOptions, pathAtOrFd } from '../../unix/fs/at.js';
import type { FollowOptions } from '../../unix/fs/attributes.js';

type Target = [fd: number, path: PathAt, follow: boolean];

const native = binding('linux/fs/xattr');

/** Options for {@link setxattr}. */
export interface SetOptions extends FollowOptions, AtOptions {
  /** `'create'` gives EEXIST if it is there, and `'replace'` ENODATA if it is not; `'set'` by default. */
  how?: 'set' | 'create' | 'replace' | undefined;
}

const ways = enumeration({ set: 0, create: native.XATTR_CREATE, replace: native.XATTR_REPLACE });

const KEYS = ['followSymlinks', 'at'] as const;

function targetOf(
  file: Path | Fd,
  { followSymlinks = true, at }: FollowOptions & AtOptions,
): Target {
  const follow = arg.boolean(followSymlinks, 'followSymlinks');
  const subject = pathAtOrFd(file, at, 'file');
  return typeof subject === 'number' ? [subject, '', follow] : [-1, subject, follow];
}

function about(reply: unknown, [fd, path]: Target, name?: CBytes): ErrorContext {
  if (reply === -Errno.ENOSYS && hasDirectory(path))
    return { path, detail: 'before Linux 6.13, at must be open and needs /proc' };
  const detail = name && `attribute ${quote(Buffer.from(name).toString())}`;
  return fd < 0 ? { path, detail } : { fd, detail };
}

/** An attribute's bytes, or `undefined` if the file lacks it. See getxattr(2). */
export function getxattr(
  file: Path | Fd,
  name: string | Uint8Array,
  options?: FollowOptions & AtOptions,
): SysResult<Buffer | undefined> {
  return call('Linux.ExtendedFileAttributes.getxattr', () => {
    const [key, target] = [cBytes(name, 'name'), targetOf(file, atOptions(options, KEYS))];
    const reply = native.get(target, key);
    return reply === -Errno.ENODATA
      ? ok(undefined)
      : valueResult(reply, 'getxattr', about(reply, target, key));
  });
}

/** Sets an attribute. Its name needs a namespace, such as `user.`. See setxattr(2). */
export function setxattr(
  file: Path | Fd,
  name: string | Uint8Array,
  value: Data,
  options?: SetOptions,
): SysResult<void> {
  return call('Linux.ExtendedFileAttributes.setxattr', () => {
    const { how = 'set', followSymlinks, at } = atOptions(options, ['how', ...KEYS]);
    const [key, bytes] = [cBytes(name, 'name'), dataSlice(value, 'value')];
    const target = targetOf(file, { followSymlinks, at });
    const status = native.set(target, key, bytes, ways.encode(how, 'how'));
    return voidResult(status, 'setxattr', about(status, target, key));
  });
}

/** The names of a file's attributes that the caller may see. See listxattr(2). */
export function listxattr<E extends NameEncoding = 'utf8'>(
  file: Path | Fd,
  options?: FollowOptions & AtOptions & EncodingOptions<E>,
): SysResult<Name<E>[]> {
  return call('Linux.ExtendedFileAttributes.listxattr', () => {
    const { encoding, followSymlinks, at } = atOptions(options, ['encoding', ...KEYS]);
    const asBuffer = wantsBuffer({ encoding });
    const target = targetOf(file, { followSymlinks, at });
    const reply = native.list(target);
    return valueResult(reply, 'listxattr', about(reply, target)).map(
      (list) => splitNames(asBuffer ? list : list.toString(), '\0') as Name<E>[],
    );
  });
}

/** Removes an attribute, and tells whether it was there. See removexattr(2). */
export function removexattr(
  file: Path | Fd,
  name: string | Uint8Array,
  options?: FollowOptions & AtOptions,
): SysResult<boolean> {
  return call('Linux.ExtendedFileAttributes.removexattr', () => {
    const [key, target] = [cBytes(name, 'name'), targetOf(file, atOptions(options, KEYS))];
    const status = native.remove(target, key);
    if (status === 0) return YES;
    return status === -Errno.ENODATA
      ? NO
      : errorResult(status, 'removexattr', about(status, target, key));
  });
}

import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import type { CBytes } from '../../sys/addon/types.js';
import { cBytes, cPath, type Data, dataSlice, isPath, type Path } from '../../sys/call/bytes.js';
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
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import type { FollowOptions } from '../../unix/fs/attributes.js';

type Target = [fd: number, path: CBytes, follow: boolean];

const native = binding('linux/fs/xattr');

/** Options for {@link setxattr}. */
export interface SetOptions extends FollowOptions {
  /** `'create'` gives EEXIST if it is there, and `'replace'` ENODATA if it is not; `'set'` by default. */
  how?: 'set' | 'create' | 'replace' | undefined;
}

const ways = enumeration({ set: 0, create: native.XATTR_CREATE, replace: native.XATTR_REPLACE });

function targetOf(file: Path | Fd, { followSymlinks = true }: FollowOptions): Target {
  const follow = arg.boolean(followSymlinks, 'followSymlinks');
  return isPath(file) ? [-1, cPath(file), follow] : [borrow(file, 'file'), '', follow];
}

function about([fd, path]: Target, name?: CBytes): ErrorContext {
  const detail = name && `attribute ${quote(Buffer.from(name).toString())}`;
  return fd < 0 ? { path, detail } : { fd, detail };
}

/** An attribute's bytes, or `undefined` if the file lacks it. See getxattr(2). */
export function getxattr(
  file: Path | Fd,
  name: string | Uint8Array,
  options?: FollowOptions,
): SysResult<Buffer | undefined> {
  return call('Linux.ExtendedFileAttributes.getxattr', () => {
    const [key, target] = [
      cBytes(name, 'name'),
      targetOf(file, arg.options(options, ['followSymlinks'])),
    ];
    const reply = native.get(target, key);
    return reply === -Errno.ENODATA
      ? ok(undefined)
      : valueResult(reply, 'getxattr', about(target, key));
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
    const { how = 'set', followSymlinks } = arg.options(options, ['how', 'followSymlinks']);
    const [key, bytes] = [cBytes(name, 'name'), dataSlice(value, 'value')];
    const target = targetOf(file, { followSymlinks });
    return voidResult(
      native.set(target, key, bytes, ways.encode(how, 'how')),
      'setxattr',
      about(target, key),
    );
  });
}

/** The names of a file's attributes that the caller may see. See listxattr(2). */
export function listxattr<E extends NameEncoding = 'utf8'>(
  file: Path | Fd,
  options?: FollowOptions & EncodingOptions<E>,
): SysResult<Name<E>[]> {
  return call('Linux.ExtendedFileAttributes.listxattr', () => {
    const { encoding, followSymlinks } = arg.options(options, ['encoding', 'followSymlinks']);
    const asBuffer = wantsBuffer({ encoding });
    const target = targetOf(file, { followSymlinks });
    return valueResult(native.list(target), 'listxattr', about(target)).map(
      (list) => splitNames(asBuffer ? list : list.toString(), '\0') as Name<E>[],
    );
  });
}

/** Removes an attribute, and tells whether it was there. See removexattr(2). */
export function removexattr(
  file: Path | Fd,
  name: string | Uint8Array,
  options?: FollowOptions,
): SysResult<boolean> {
  return call('Linux.ExtendedFileAttributes.removexattr', () => {
    const [key, target] = [
      cBytes(name, 'name'),
      targetOf(file, arg.options(options, ['followSymlinks'])),
    ];
    const status = native.remove(target, key);
    if (status === 0) return YES;
    return status === -Errno.ENODATA ? NO : errorResult(status, 'removexattr', about(target, key));
  });
}

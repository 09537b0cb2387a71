import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import type { CBytes } from '../../sys/addon/types.js';
import { poolTask, threadTask } from '../../sys/async/jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { fdResult, type FileDescr } from '../../sys/descriptors/file-descr.js';
import { encodeOpenFlags, type OpenOptions, permission } from '../../unix/fs/open.js';
import { O, type OpenFlag } from '../../unix/io/descriptors.js';

type Request = [path: CBytes, flags: number, perm: number];

const native = binding('linux/fs/beneath');

function requestOf(path: Path, flags: readonly OpenFlag[], { perm = 0o644 }: OpenOptions): Request {
  return [cPath(path), encodeOpenFlags(flags), permission(perm)];
}

function resultOf(status: number, path: CBytes): SysResult<FileDescr> {
  const detail = status === -Errno.EXDEV ? 'it leads out of the directory' : undefined;
  return fdResult(status, 'openat2', { path, detail });
}

/**
 * Opens a relative path inside an open directory. A `..`, an absolute path or a symbolic link that would
 * leave the directory is EXDEV. Without openat2 it walks the path itself, as safely. See openat2(2).
 */
export function openBeneath(
  folder: Fd,
  path: Path,
  flags: readonly OpenFlag[],
  options?: OpenOptions,
): SysResult<FileDescr> {
  return call('Linux.openBeneath', () => {
    const request = requestOf(path, flags, arg.options(options, ['perm']));
    return resultOf(native.open(borrow(folder, 'folder'), ...request), request[0]);
  });
}

/**
 * {@link openBeneath} off the event loop. With O_NONBLOCK, which a regular file ignores, it uses
 * libuv's pool; without, it takes a thread, since a FIFO could keep it waiting.
 */
export function openBeneathAsync(
  folder: Fd,
  path: Path,
  flags: readonly OpenFlag[],
  options?: OpenOptions & AsyncOptions,
): AsyncResult<FileDescr> {
  return callAsync('Linux.openBeneathAsync', (op) => {
    const request = requestOf(path, flags, op.options(options, ['perm']));
    const { fd } = op.borrow(folder, 'folder');
    const run = request[1] & (O.O_NONBLOCK | O.O_PATH) ? poolTask : threadTask;
    return run(
      op,
      () => native.openJob(fd, ...request),
      (status) => resultOf(status, request[0]),
    );
  });
}

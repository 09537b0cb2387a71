import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import {
  call,
  DONE,
  errorResult,
  orThrow,
  type SysResult,
  throwErrno,
} from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import { Errno } from '../../sys/call/errno.js';
import type { Fd } from '../../sys/descriptors/borrow.js';
import { fdResult, type FileDescr } from '../../sys/descriptors/file-descr.js';
import { ftruncate } from '../../unix/fs/attributes.js';
import { fcntl, setWith } from '../../unix/io/fcntl.js';

const native = binding('linux/fs/memfd');

const SEALS = [
  'F_SEAL_SEAL',
  'F_SEAL_SHRINK',
  'F_SEAL_GROW',
  'F_SEAL_WRITE',
  'F_SEAL_FUTURE_WRITE',
  'F_SEAL_EXEC',
] as const;

/** Something that can never again be done to a memfd. See fcntl(2). */
export type Seal = (typeof SEALS)[number];

const seals = flagSet(pick(native, SEALS));

/** Options for {@link create}. */
export interface Options {
  /** Whether starting a program closes it; true by default. */
  closeOnExec?: boolean | undefined;
  /** Whether it can be sealed; true by default. */
  allowSealing?: boolean | undefined;
  /** Its length in bytes, all zeros; 0 by default. They take no memory until they are touched. */
  size?: number | undefined;
  /** Whether it can never be made executable; false by default. ENOTSUP before Linux 6.3. */
  noexecSeal?: boolean | undefined;
}

const KEYS = ['closeOnExec', 'allowSealing', 'size', 'noexecSeal'] as const;
const LONGEST_NAME = 249;

/** Makes a file in memory. The name only shows in /proc. See memfd_create(2). */
export function create(name: string, options?: Options): SysResult<FileDescr> {
  return call('Linux.Memfd.create', () => {
    const {
      closeOnExec = true,
      allowSealing = true,
      size = 0,
      noexecSeal = false,
    } = arg.options(options, KEYS);
    const flags =
      (arg.boolean(closeOnExec, 'closeOnExec') ? native.MFD_CLOEXEC : 0) |
      (arg.boolean(allowSealing, 'allowSealing') ? native.MFD_ALLOW_SEALING : 0) |
      (arg.boolean(noexecSeal, 'noexecSeal') ? native.MFD_NOEXEC_SEAL : 0);
    const length = arg.size(size, 'size');
    const status = native.create(arg.cString(name, 'name'), flags);
    if (status === -Errno.EINVAL && Buffer.byteLength(name) > LONGEST_NAME)
      return errorResult(status, 'memfd_create', { detail: `name is over ${LONGEST_NAME} bytes` });
    if (status === -Errno.EINVAL && noexecSeal) throwErrno('ENOTSUP', 'noexecSeal needs Linux 6.3');
    const fd = orThrow(fdResult(status, 'memfd_create'));
    const ready = (length > 0 ? ftruncate(fd, length) : DONE).andThen(() =>
      // To the kernel, MFD_NOEXEC_SEAL implies MFD_ALLOW_SEALING.
      noexecSeal && !allowSealing ? addSeals(fd, ['F_SEAL_SEAL']) : DONE,
    );
    if (!ready.ok) fd.close();
    return ready.map(() => fd);
  });
}

/**
 * Adds seals, for everyone who has the file. F_SEAL_WRITE is EBUSY while it is mapped shared. On a
 * file that is executable, F_SEAL_EXEC also seals its size and bytes.
 */
export function addSeals(fd: Fd, added: readonly Seal[]): SysResult<void> {
  return call('Linux.Memfd.addSeals', () =>
    setWith(fd, 'F_ADD_SEALS', seals.encode(added, 'seals')),
  );
}

/** The seals that the file has. */
export function getSeals(fd: Fd): SysResult<Seal[]> {
  return call('Linux.Memfd.getSeals', () => fcntl(fd, 'F_GET_SEALS').map(seals.decode));
}

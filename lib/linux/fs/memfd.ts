import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import type { Fd } from '../../sys/descriptors/borrow.js';
import { fdResult, type FileDescr } from '../../sys/descriptors/file-descr.js';
import { fcntl, setWith } from '../../unix/io/fcntl.js';

const native = binding('linux/fs/memfd');

const SEALS = [
  'F_SEAL_SEAL',
  'F_SEAL_SHRINK',
  'F_SEAL_GROW',
  'F_SEAL_WRITE',
  'F_SEAL_FUTURE_WRITE',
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
}

/** Makes an empty file in memory. The name only shows in /proc. See memfd_create(2). */
export function create(name: string, options?: Options): SysResult<FileDescr> {
  return call('Linux.Memfd.create', () => {
    const { closeOnExec = true, allowSealing = true } = arg.options(options, [
      'closeOnExec',
      'allowSealing',
    ]);
    const flags =
      (arg.boolean(closeOnExec, 'closeOnExec') ? native.MFD_CLOEXEC : 0) |
      (arg.boolean(allowSealing, 'allowSealing') ? native.MFD_ALLOW_SEALING : 0);
    return fdResult(native.create(arg.cString(name, 'name'), flags), 'memfd_create');
  });
}

/** Adds seals, for everyone who has the file. F_SEAL_WRITE is EBUSY while it is mapped shared. */
export function addSeals(fd: Fd, added: readonly Seal[]): SysResult<void> {
  return call('Linux.Memfd.addSeals', () =>
    setWith(fd, 'F_ADD_SEALS', seals.encode(added, 'seals')),
  );
}

/** The seals that the file has. */
export function getSeals(fd: Fd): SysResult<Seal[]> {
  return call('Linux.Memfd.getSeals', () => fcntl(fd, 'F_GET_SEALS').map(seals.decode));
}

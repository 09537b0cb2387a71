export { openBeneath, openBeneathAsync } from './beneath.js';
export {
  fallocate,
  fileDescrRealpath,
  getPipeSize,
  inChannelRealpath,
  outChannelRealpath,
  renameat2,
  setPipeSize,
} from './files.js';
export type { FallocateFlag, RenameFlag } from './files.js';
/** Events of files and directories. See inotify(7). */
export * as Inotify from './inotify.js';
/** Files that live in memory, and can be sealed against change. */
export * as Memfd from './memfd.js';
export { ofdLock, ofdLockAsync, ofdTest } from './ofd-lock.js';
export type { HeldLock, LockRange } from './ofd-lock.js';
export { fadvise, fadviseAsync, syncfs, syncfsAsync } from './page-cache.js';
export type { FadviseOptions, FileAdvice } from './page-cache.js';
export { statx, statxAsync } from './statx.js';
export type { StatxAttribute, StatxFlag, StatxOptions, StatxStats } from './statx.js';
/** Named values that a file carries beside its content. See xattr(7). */
export * as ExtendedFileAttributes from './xattr.js';

export type { AtOptions, DstAtOptions } from './at.js';
export {
  access,
  accessExn,
  chmod,
  chown,
  fchmod,
  fchown,
  ftruncate,
  truncate,
  umask,
  utimensat,
  utimes,
} from './attributes.js';
export type { AccessFlag, FileTimes, FollowOptions } from './attributes.js';
export { chdir, chroot, getcwd, mkdir, mkdirP, mkdtemp, mkstemp, rmdir } from './directories.js';
export type { MkdirOptions } from './directories.js';
export { flock, flockBlocking, flockBlockingAsync } from './flock.js';
export type { FlockCommand } from './flock.js';
export { fnmatch } from './fnmatch.js';
export type { MatchFlag } from './fnmatch.js';
export {
  link,
  major,
  makedev,
  minor,
  mkfifo,
  mknod,
  readlink,
  realpath,
  remove,
  rename,
  renameAsync,
  symlink,
  unlink,
  unlinkAsync,
} from './links.js';
export type { LinkOptions, MknodOptions } from './links.js';
export { lockf, lockfAsync } from './lockf.js';
export type { LockCommand } from './lockf.js';
export { Mapping, mapFile } from './mmap.js';
export type { Advice, ElementType, MapOptions } from './mmap.js';
export { openfile, openfileAsync } from './open.js';
export type { OpenOptions } from './open.js';
export {
  DirHandle,
  closedir,
  dirfd,
  lsDirDetailed,
  opendir,
  readdirDetailedOpt,
  readdirOpt,
  rewinddir,
} from './readdir.js';
export type { DirEntry } from './readdir.js';
export { fstat, lstat, lstatAsync, stat, statAsync } from './stat.js';
export type { FileKind, Stats } from './stat.js';
export { statvfs } from './statvfs.js';
export type { FileSystemStats } from './statvfs.js';
export { fdatasync, fdatasyncAsync, fsync, fsyncAsync, sync, syncAsync } from './sync.js';
export { withFile, withFileAsync } from './with-file.js';

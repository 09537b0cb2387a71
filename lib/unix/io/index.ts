export {
  descrOfInChannel,
  descrOfOutChannel,
  inChannelOfDescr,
  outChannelOfDescr,
  setInChannelTimeout,
  setOutChannelTimeout,
} from './channels.js';
export type { ChannelOptions } from './channels.js';
export { close, pipe, stderr, stdin, stdout } from './descriptors.js';
export type { DescriptorOptions, OpenFlag } from './descriptors.js';
export {
  OpenFlags,
  clearCloseOnExec,
  clearNonblock,
  dup,
  dup2,
  fcntlGetfl,
  fcntlSetfl,
  getCloseOnExec,
  isatty,
  setCloseOnExec,
  setNonblock,
} from './fcntl.js';
export type { DupOptions } from './fcntl.js';
export { lseek, pread, preadAsync, pwrite, pwriteAsync } from './offsets.js';
export type { SeekCommand } from './offsets.js';
export {
  read,
  readAssumeFdIsNonblocking,
  readAsync,
  singleWrite,
  singleWriteAsync,
  write,
  writeAssumeFdIsNonblocking,
  writeAsync,
} from './read-write.js';
export type { RestartOptions } from './read-write.js';
export { readableAsync, writableAsync } from './ready.js';
export { pselect, select, selectAsync } from './select.js';
export type { SelectOptions, Selected } from './select.js';
export {
  IOVec,
  readv,
  readvAsync,
  writev,
  writevAssumeFdIsNonblocking,
  writevAsync,
} from './vectors.js';

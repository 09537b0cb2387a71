export { Epoll } from './epoll.js';
export type { EpollFlag } from './epoll.js';
/** A counter that processes and threads can wait on. */
export * as Eventfd from './eventfd.js';
export { sendfile, sendfileAsync } from './sendfile.js';
export type { FileRange } from './sendfile.js';
export { copyFileRange, copyFileRangeAsync, splice, spliceAsync } from './splice.js';
export type { Positions, SpliceFlag, SpliceOptions } from './splice.js';

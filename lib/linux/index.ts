/** A counter that processes and threads can wait on. */
export * as Eventfd from './eventfd.js';
export * from './prctl.js';
export * from './sendfile.js';
export * from './tcp.js';
/** Timers with nanosecond resolution, as descriptors. */
export * as Timerfd from './timerfd.js';
export * from './exports/files.js';
export * from './exports/sockets.js';
export * from './exports/system.js';

export { isSupported } from '../sys/platform.js';
export * from './batches.js';
export * from './beneath.js';
export { type Capabilities, type Capability, capget, capset } from './capabilities.js';
/** The system's clocks, as Spans. */
export * as Clock from './clock.js';
export * from './cpus.js';
export * from './epoll.js';
/** A counter that processes and threads can wait on. */
export * as Eventfd from './eventfd.js';
export * from './files.js';
/** Files that live in memory, and can be sealed against change. */
export * as Memfd from './memfd.js';
export * from './ofd-lock.js';
/** Descriptors that stand for processes. */
export * as Pidfd from './pidfd.js';
export * from './prctl.js';
export * from './scheduling.js';
export * from './sendfile.js';
export * from './sockets.js';
export * from './splice.js';
export * from './sysinfo.js';
export * from './tcp.js';
export { getTerminalSize, setTerminalSize, type TerminalSize } from './terminal-size.js';
/** Timers with nanosecond resolution, as descriptors. */
export * as Timerfd from './timerfd.js';
/** Named values that a file carries beside its content. See xattr(7). */
export * as ExtendedFileAttributes from './xattr.js';

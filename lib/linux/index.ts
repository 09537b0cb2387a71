export { isSupported } from '../sys/node/platform.js';
export * from './net/mmsg.js';
export * from './fs/beneath.js';
export { type Capabilities, type Capability, capget, capset } from './process/capabilities.js';
/** The system's clocks, as Spans. */
export * as Clock from './time/clock.js';
export * from './system/cpus.js';
export * from './io/epoll.js';
/** A counter that processes and threads can wait on. */
export * as Eventfd from './io/eventfd.js';
export * from './fs/files.js';
/** Files that live in memory, and can be sealed against change. */
export * as Memfd from './fs/memfd.js';
export * from './fs/ofd-lock.js';
/** Descriptors that stand for processes. */
export * as Pidfd from './process/pidfd.js';
export * from './process/prctl.js';
export * from './process/scheduling.js';
export * from './io/sendfile.js';
export * from './net/sockets.js';
export * from './io/splice.js';
export * from './system/sysinfo.js';
export * from './net/tcp.js';
export { getTerminalSize, setTerminalSize, type TerminalSize } from './system/terminal-size.js';
/** Timers with nanosecond resolution, as descriptors. */
export * as Timerfd from './time/timerfd.js';
/** Named values that a file carries beside its content. See xattr(7). */
export * as ExtendedFileAttributes from './fs/xattr.js';

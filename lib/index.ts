export type { Sign } from './base/exact.js';
/** Cleaning up after exceptions, and reporting them. */
export * as Exn from './base/exn.js';
/** Checks of a value's consistency that say where they failed. */
export * as Invariant from './base/invariant.js';
export { OrError } from './base/or-error.js';
export { Percent } from './base/percent.js';
export { Result } from './base/result.js';
export type { Err, Ok, ResultMethods, ValuesOf } from './base/result.js';
export { Span } from './base/span.js';
export type { Duration, Instant } from './base/span.js';
export type { HumanOptions, SpanParts, TimeUnit } from './base/span-format.js';
export { Child } from './kit/process/child.js';
/** What a service needs to be a proper Unix daemon. */
export * as Daemon from './kit/daemon/index.js';
/** Safe ways to replace and to lock files. */
export * as Files from './kit/files/index.js';
/** Relaying between connections. */
export * as Net from './kit/net/index.js';
/** Starting, watching and stopping programs. */
export * as Process from './kit/process/index.js';
/** The calls that only Linux has, after Linux_ext. */
export * as Linux from './linux/index.js';
export type { BufferRange, Data, Path } from './sys/call/bytes.js';
export type { SysResult } from './sys/call/call.js';
export type { EncodingOptions, Name, NameEncoding } from './sys/call/encoding.js';
export type { ErrnoName, ErrorCode } from './sys/call/errno.js';
export type { Fd } from './sys/descriptors/borrow.js';
export { FileDescr } from './sys/descriptors/file-descr.js';
export type { PidOptions } from './sys/call/ids.js';
export type { AsyncOptions, AsyncResult } from './sys/async/operation.js';
export { Signal } from './sys/call/signal.js';
export type { SignalName } from './sys/call/signal.js';
export { UnixError } from './sys/call/unix-error.js';
export type { InChannel, OutChannel } from './unix/io/internal/fd-stream.js';
export { Exit, ExitOrSignal, ExitOrSignalOrStop } from './unix/process/exit-status.js';
export type {
  ExitFunctions,
  Signaled,
  StatusFunctions,
  Stopped,
} from './unix/process/exit-status.js';
/** The Unix calls, after Core_unix. */
export * as Unix from './unix/index.js';

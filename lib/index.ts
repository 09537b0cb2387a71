export { OrError } from './base/or-error.js';
export { Result } from './base/result.js';
export type { Err, Ok, ResultMethods, ValuesOf } from './base/result.js';
export { Span } from './base/span.js';
export type { Duration, Instant } from './base/span.js';
/** The calls that only Linux has, after Linux_ext. */
export * as Linux from './linux/index.js';
export type { BufferRange, Data, Path } from './sys/bytes.js';
export type { SysResult } from './sys/call.js';
export type { ErrnoName, ErrorCode } from './sys/errno.js';
export type { Fd } from './sys/fd.js';
export { FileDescr } from './sys/file-descr.js';
export type { AsyncOptions, AsyncResult } from './sys/operation.js';
export { Signal } from './sys/signal.js';
export type { SignalName } from './sys/signal.js';
export { UnixError } from './sys/unix-error.js';
export { ExitOrSignal } from './unix/exit-status.js';
export type { Signaled, StatusFunctions } from './unix/exit-status.js';
/** The Unix calls, after Core_unix. */
export * as Unix from './unix/index.js';
export * from './exports/files.js';
export * from './exports/sockets.js';
export * from './exports/system.js';

import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { TO_THROWN } from '../../base/result.js';
import { callPlain, throwInvalid } from '../../base/throw.js';
import { hasDirectory, type PathAt, pathOf } from '../addon/path-at.js';
import { Errno, errnoText, type ErrorCode } from './errno.js';
import { nameOfFd } from './fd-name.js';

/** What a failed call was working on. */
export interface ErrorContext {
  readonly fd?: number | undefined;
  readonly path?: PathAt | undefined;
  readonly dest?: PathAt | undefined;
  /** Words for the end of the message, where the errno alone would not explain. */
  readonly detail?: string | undefined;
  readonly transferred?: number | undefined;
  readonly step?: string | undefined;
  readonly cause?: unknown;
}

/** A failed system call, shaped like Node's own errors. */
export class UnixError extends Error {
  /** The errno's name, such as `'ENOENT'`. */
  declare readonly code: ErrorCode;
  /** The errno, negated as Node has it. */
  declare readonly errno: number;
  /** The system call that failed, or the function that refused to make it. */
  declare readonly syscall: string;
  /** The descriptor that the call was given. */
  declare readonly fd?: number;
  /** The path that the call was given. */
  declare readonly path?: string;
  /** The second path, for calls that have two. */
  declare readonly dest?: string;
  /** The directory given as `at`, which `path` is relative to, by the name that /proc had for it. */
  declare readonly dir?: string;
  /** As `dir`, for `dest`. */
  declare readonly destDir?: string;
  /** How much a call that moves data had moved when it failed. */
  declare readonly transferred?: number;
  /** The step that failed, of `preexec` or of `Daemon.dropPrivileges`. */
  declare readonly step?: string;

  private constructor(message?: string) {
    super(message);
  }

  /** Makes the error for an errno of either sign. */
  static ofErrno(this: void, errno: number, syscall: string): UnixError {
    return callPlain('UnixError.ofErrno', () => {
      const number = Math.abs(arg.integer(errno, 'errno', -arg.INT32_MAX, arg.INT32_MAX));
      if (number === 0) throwInvalid('errno must not be 0');
      return unixError(-number, arg.string(syscall, 'syscall'));
    });
  }

  /** The fields and the message, which `JSON.stringify` leaves out of other errors. */
  toJSON(): Record<string, unknown> {
    return { name: this.name, message: this.message, ...Object.fromEntries(Object.entries(this)) };
  }

  /** @internal An async failure's own stack shows only the event loop, and a routine one has none. */
  [TO_THROWN](above: (...args: never[]) => unknown): Error {
    const isRoutine = Object.getPrototypeOf(this) === StacklessError.prototype;
    const error = isRoutine ? Object.assign(new UnixError(), this) : this;
    Error.captureStackTrace(error, above);
    return error;
  }
}

Object.defineProperty(UnixError.prototype, 'name', {
  value: 'UnixError',
  writable: true,
  configurable: true,
});

type Writable = { -readonly [K in keyof UnixError]: UnixError[K] };

const ErrorWithStack = UnixError as unknown as new (message: string) => Writable;

// V8's Error constructor costs more than a system call even with no frames to capture, so routine
// failures get an object that only inherits from UnixError.
class StacklessError {
  declare message: string;

  constructor(message: string) {
    this.message = message;
  }

  get stack(): string {
    return `UnixError: ${this.message}`;
  }

  set stack(value: string) {
    Object.defineProperty(this, 'stack', { value, writable: true, configurable: true });
  }
}
Object.setPrototypeOf(StacklessError.prototype, UnixError.prototype);
StacklessError.prototype.constructor = UnixError;

const { EAGAIN, EINTR, EINPROGRESS } = Errno;

function describePath(file: PathAt): { text: string; dir: string | undefined; shown: string } {
  const path = pathOf(file);
  const text = typeof path === 'string' ? path : Buffer.from(path).toString();
  if (!hasDirectory(file) || text.startsWith('/'))
    return { text, dir: undefined, shown: quote(text) };
  const dir = nameOfFd(file[0]);
  return {
    text,
    dir,
    shown: `${quote(text)} in ${dir === undefined ? `fd ${file[0]}` : quote(dir)}`,
  };
}

/** Makes the error for a negative status. */
export function unixError(status: number, syscall: string, about?: ErrorContext): UnixError {
  const { code, heading } = errnoText(-status);
  const path = about?.path === undefined ? undefined : describePath(about.path);
  const dest = about?.dest === undefined ? undefined : describePath(about.dest);
  let message = `${heading}, ${syscall}`;
  if (path !== undefined) message += ` ${path.shown}`;
  if (dest !== undefined) message += ` -> ${dest.shown}`;
  if (about?.detail !== undefined) message += `: ${about.detail}`;

  const routine = status === -EAGAIN || status === -EINTR || status === -EINPROGRESS;
  const error = routine ? (new StacklessError(message) as Writable) : new ErrorWithStack(message);
  error.code = code;
  error.errno = status;
  error.syscall = syscall;
  if (about === undefined) return error;
  if (about.fd !== undefined) error.fd = about.fd;
  if (path !== undefined) error.path = path.text;
  if (dest !== undefined) error.dest = dest.text;
  if (path?.dir !== undefined) error.dir = path.dir;
  if (dest?.dir !== undefined) error.destDir = dest.dir;
  if (about.transferred !== undefined) error.transferred = about.transferred;
  if (about.step !== undefined) error.step = about.step;
  if (about.cause !== undefined) error.cause = about.cause;
  return error;
}

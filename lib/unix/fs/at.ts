// Paths that start from an open directory. Every call hands them to the addon as one `PathAt`.
import { isError, isMap } from '../../base/any-realm.js';
import * as arg from '../../base/arguments.js';
import { throwInvalid, ThrownTypeError } from '../../base/throw.js';
import type { PathAt } from '../../sys/addon/path-at.js';
import type { Operation } from '../../sys/async/operation.js';
import type { CBytes } from '../../sys/addon/types.js';
import { cPath, isPath, type Path } from '../../sys/call/bytes.js';
import { throwErrno } from '../../sys/call/call.js';
import { type EncodingOptions, type NameEncoding, wantsBuffer } from '../../sys/call/encoding.js';
import type { ErrnoName } from '../../sys/call/errno.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { FileDescr } from '../../sys/descriptors/file-descr.js';
import { dup } from '../io/fcntl.js';

/** Options for a call that takes a path. */
export interface AtOptions {
  /**
   * An open directory that a relative path starts from, in place of the working directory. It confines
   * nothing: an absolute path, `..` or a symbolic link can lead out. See openat(2).
   */
  at?: Fd | undefined;
}

/** Options for a call that takes an old name and a new one. */
export interface DstAtOptions extends AtOptions {
  /** The directory that the new name starts from; `at` by default. */
  dstAt?: Fd | undefined;
}

export const AT_KEYS = ['at'] as const;
export const DST_AT_KEYS = ['at', 'dstAt'] as const;

/** Refuses a directory in place of the options: it has no keys, so it would pass for none. */
export function notADescriptor<T>(options: T): T {
  if (options instanceof FileDescr)
    throw new ThrownTypeError('options must be an object, not a FileDescr; did you mean { at }?');
  return options;
}

/** As `arg.options`, for a call that takes `at`. */
export function atOptions<T extends AtOptions>(
  options: T | undefined,
  keys: readonly (keyof T & string)[],
): Partial<T> {
  return arg.options(notADescriptor(options), keys);
}

/** Checks the options of a call that takes `at` and gives names. */
export function nameOptions(options: (EncodingOptions<NameEncoding> & AtOptions) | undefined): {
  asBuffer: boolean;
  at: Fd | undefined;
} {
  const { encoding, at } = atOptions(options, ['encoding', 'at']);
  return { asBuffer: encoding !== undefined && wantsBuffer({ encoding }), at };
}

// Other libraries' words for `at` are among them, to be refused and not ignored.
const DIRECTORY_KEYS = [...DST_AT_KEYS, 'fd', 'dirfd', 'dirFd', 'dir', 'cwd'];

/**
 * The options of a call that also serves as a callback, as in `paths.map(unlink)`. Anything can come
 * in their place, such as an index, an event or a key of the `collection`, so they count only if
 * they name a directory. Such a call declares its form with no options last, which is the one that
 * the compiler takes for `bind`.
 */
export function unlessCallback<T>(options: T | undefined, collection?: unknown): T | undefined {
  if (typeof options !== 'object' || options === null) return undefined;
  const isStray =
    Array.isArray(options) ||
    ArrayBuffer.isView(options) ||
    isError(options) ||
    (isMap(collection) && collection.has(options));
  return !isStray && DIRECTORY_KEYS.some((key) => key in options) ? options : undefined;
}

/** The directory of such a call, if it has no other option. */
export function atOf(options: AtOptions | undefined, collection?: unknown): Fd | undefined {
  return options === undefined
    ? undefined
    : atOptions(unlessCallback(options, collection), AT_KEYS).at;
}

/** A descriptor of our own for the directory, which the caller cannot close. */
export function copyOfDirectory(at: Fd, name = 'at'): FileDescr {
  const number = borrow(at, name);
  const copy = dup(number);
  if (copy.ok) return copy.value;
  return throwErrno(copy.error.code as ErrnoName, `${name} could not be duplicated`, number);
}

// If the number were closed and reused under a job, that would act on another directory's files. We
// can put off closing only what a FileDescr owns, so a job gets a copy of anything else.
function borrowForJobs(op: Operation, at: Fd, name: string): number {
  let held = op.borrow(at, name, borrow);
  if (held.owner === undefined) {
    const copy = copyOfDirectory(held.fd, name);
    op.defer(copy[Symbol.dispose].bind(copy));
    held = op.borrow(copy);
  }
  // Until the call ends, and not only its job, since an error names the directory.
  held.pin();
  op.defer(held.unpin.bind(held));
  return held.fd;
}

function borrowDirectory(at: Fd, name: string, op: Operation | undefined): number {
  return op === undefined ? borrow(at, name) : borrowForJobs(op, at, name);
}

/** Checks a path and borrows its directory, for all of `op` if given. Call it last, as `borrow`. */
export function pathAt(path: Path, at: Fd | undefined, op?: Operation): PathAt {
  return startingAt(cPath(path), at, op);
}

/** As `pathAt`, for a path that has been checked. */
export function startingAt(path: CBytes, at: Fd | undefined, op?: Operation): PathAt {
  return at === undefined ? path : [borrowDirectory(at, 'at', op), path];
}

/** As `pathAt`, for the two names of a rename or a link. */
export function pathsAt(
  src: Path,
  dst: Path,
  { at, dstAt = at }: DstAtOptions,
  op?: Operation,
  srcName = 'src',
  dstName = 'dst',
): { path: PathAt; dest: PathAt } {
  const path = cPath(src, srcName);
  const dest = cPath(dst, dstName);
  const from = at === undefined ? undefined : borrowDirectory(at, 'at', op);
  const to = dstAt === undefined || dstAt === at ? from : borrowDirectory(dstAt, 'dstAt', op);
  return {
    path: from === undefined ? path : [from, path],
    dest: to === undefined ? dest : [to, dest],
  };
}

/** As `pathAt`, for a call that takes an open file too, and then gives its number. */
export function pathAtOrFd(
  target: Path | Fd,
  at: Fd | undefined,
  name: string,
  op?: Operation,
): PathAt | number {
  if (isPath(target)) return pathAt(target, at, op);
  const fd = op === undefined ? borrow(target, name) : op.borrow(target, name, borrow).fd;
  return at === undefined ? fd : throwInvalid(`at is for a path, and ${name} is a descriptor`);
}

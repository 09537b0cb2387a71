// Checks for arguments that are bytes: paths and buffers.
import { isUint8Array } from '../../base/any-realm.js';
import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { throwInvalid, throwTypeError } from '../../base/throw.js';
import type { CBytes } from '../addon/types.js';
import { hasLibuv } from '../node/platform.js';

/** A file's name: text, its exact bytes, or a `file:` URL. */
export type Path = string | Uint8Array | URL;

/** What a call can send: any view of memory, or text as UTF-8. */
export type Data = ArrayBufferView | string;

/** The part of a buffer that a call uses, in bytes. */
export interface BufferRange {
  /** The offset of the first byte in the buffer, not in the file; 0 by default. */
  pos?: number | undefined;
  /** How many bytes; all the rest of the buffer by default. */
  len?: number | undefined;
}

export const RANGE_KEYS = ['pos', 'len'] as const;

/** Text or bytes for C. Bytes are copied, so that they cannot change after the check. */
export function cBytes(value: CBytes, name: string, expected = 'a string or Uint8Array'): CBytes {
  if (typeof value === 'string') return arg.cString(value, name);
  if (!isUint8Array(value)) throwTypeError(name, expected, value);
  const copy = Buffer.from(slice(value, name, 0, undefined) as Uint8Array);
  return copy.includes(0) ? throwInvalid(`${name} has a NUL in it`) : copy;
}

// Node's fileURLToPath refuses percent-encoded bytes that are not UTF-8.
function pathOfUrl({ protocol, host, pathname, href }: URL, name: string): Uint8Array {
  if (protocol !== 'file:' || host !== '' || /%2f/i.test(pathname)) {
    throwInvalid(
      `${name} must be a file: URL with no host and no encoded slash, not ${quote(href)}`,
    );
  }
  const decode = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16));
  return Buffer.from(pathname.replace(/%([\da-f]{2})/gi, decode), 'latin1');
}

export function cPath(value: Path, name = 'path'): CBytes {
  if (typeof value === 'string') return arg.cString(value, name);
  const bytes = arg.isReal(value, URL, ({ href }) => href) ? pathOfUrl(value, name) : value;
  return cBytes(bytes, name, 'a string, a Uint8Array or a file: URL');
}

export function isPath(value: unknown): value is Path {
  return typeof value === 'string' || isUint8Array(value) || value instanceof URL;
}

/** A path with one character for each byte, so that string methods can work on any name. */
export function toLatin1(path: CBytes): string {
  return Buffer.from(path).toString('latin1');
}

export function fromLatin1(path: string): Buffer {
  return Buffer.from(path, 'latin1');
}

export function temporarySuffix(): string {
  return `.tmp.${Math.random().toString(36).slice(2, 12)}`;
}

/** A name beside `path` that is very unlikely to exist. */
export function temporaryBeside(path: CBytes): Buffer {
  const whole = toLatin1(path);
  const at = whole.lastIndexOf('/') + 1;
  return fromLatin1(`${whole.slice(0, at)}.${whole.slice(at, at + 200)}${temporarySuffix()}`);
}

export function view(value: unknown, name: string): ArrayBufferView {
  if (!ArrayBuffer.isView(value)) throwTypeError(name, 'an ArrayBufferView', value);
  if (hasLibuv || !(value instanceof DataView)) return value;
  // Deno's Node-API takes no DataView for a buffer.
  return bytesOf(value);
}

/** Part of a buffer. The addon measures it again at the call, so no later change can hurt. */
export function slice(value: unknown, name: string, pos: unknown, len: unknown): ArrayBufferView {
  const whole = view(value, name);
  if (pos === undefined && len === undefined) return whole;
  const available = byteLength(whole);
  const start = pos === undefined ? 0 : arg.integer(pos, 'pos', 0, available);
  const length =
    len === undefined ? available - start : arg.integer(len, 'len', 0, available - start);
  return length === 0
    ? new Uint8Array()
    : new Uint8Array(whole.buffer, whole.byteOffset + start, length);
}

/** As `slice`, for a call that also takes text. */
export function dataSlice(
  value: unknown,
  name: string,
  pos?: unknown,
  len?: unknown,
): ArrayBufferView {
  if (typeof value === 'string') return slice(Buffer.from(arg.text(value, name)), name, pos, len);
  if (!ArrayBuffer.isView(value)) throwTypeError(name, 'an ArrayBufferView or a string', value);
  return slice(value, name, pos, len);
}

/** A view's length, which is 0 once its memory is gone. A DataView would throw then. */
export function byteLength(value: ArrayBufferView): number {
  try {
    return value.byteLength;
  } catch {
    return 0;
  }
}

export function bytesOf(value: ArrayBufferView): Uint8Array {
  return byteLength(value) === 0
    ? new Uint8Array()
    : new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
}

/** Up to `limit` bytes from `start`, for a transfer in several steps over `total` bytes. */
export function chunk(
  whole: ArrayBufferView,
  total: number,
  start: number,
  limit = Infinity,
): ArrayBufferView {
  if (byteLength(whole) < total) throwInvalid('the buffer was detached or shrunk during the call');
  const length = Math.min(total - start, limit);
  if (length === byteLength(whole)) return whole;
  return new Uint8Array(whole.buffer, whole.byteOffset + start, length);
}

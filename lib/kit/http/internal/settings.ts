// The options, checked and with their defaults.
import ms from 'ms';
import * as arg from '../../../base/arguments.js';
import { nodePath, nodeUrl } from '../../../base/builtins.js';
import { quote } from '../../../base/describe.js';
import { Span } from '../../../base/span.js';
import { throwInvalid, throwTypeError } from '../../../base/throw.js';
import type { FileOptions } from '../options.js';

export const FILE_KEYS = [
  'acceptRanges',
  'cacheControl',
  'dotfiles',
  'end',
  'etag',
  'extensions',
  'immutable',
  'index',
  'lastModified',
  'maxAge',
  'maxage',
  'setHeaders',
  'start',
  'symlinks',
] as const;

const YEAR_IN_MS = 365 * 24 * 60 * 60 * 1000;

export type Settings = ReturnType<typeof settingsOf>;

export function pathText(value: string | URL, name: string): string {
  if (typeof value === 'string') return value;
  if (!arg.isReal(value, URL, ({ href }) => href))
    throwTypeError(name, 'a string or a file: URL', value);
  try {
    return nodeUrl().fileURLToPath(value);
  } catch {
    return throwInvalid(`${name} must be the URL of a local file, not ${quote(value.href)}`);
  }
}

/** Absolute, but with its links left in, so that one can be switched. */
export function rootOf(value: string | URL): string {
  const text = arg.cString(pathText(value, 'root'), 'root');
  return text === '' ? throwInvalid('root is empty') : nodePath().resolve(text);
}

function names(value: string | readonly string[] | false, name: string): string[] {
  if (value === false || value === '') return [];
  if (typeof value === 'string') return [arg.cString(value, name)];
  if (!Array.isArray(value)) throwTypeError(name, 'a string, an array of them, or false', value);
  return arg.list(value, name, arg.cString);
}

/** NaN for text that is no time. */
export function milliseconds(value: number | string | Span): number {
  if (typeof value === 'number') return value;
  if (value instanceof Span) return value.toMs();
  if (typeof value !== 'string') throwTypeError('maxAge', 'a number, a string or a Span', value);
  if (value === '') return 0;
  return ms(value) ?? Span.ofString(value).unwrapOr(undefined)?.toMs() ?? NaN;
}

function cacheControlOf(maxAge: number | string | Span, immutable: boolean): string {
  const age = milliseconds(maxAge);
  if (Number.isNaN(age))
    throwInvalid(
      `maxAge must be milliseconds or a time such as '1d', not ${quote(String(maxAge))}`,
    );
  const seconds = Math.floor(Math.min(Math.max(age, 0), YEAR_IN_MS) / 1000);
  return `public, max-age=${seconds}${immutable ? ', immutable' : ''}`;
}

export function settingsOf(root: string | undefined, options: FileOptions) {
  const {
    acceptRanges = true,
    cacheControl = true,
    dotfiles = 'ignore',
    end,
    etag = true,
    extensions = false,
    immutable = false,
    index = 'index.html',
    lastModified = true,
    maxage = 0,
    maxAge = maxage,
    setHeaders,
    start = 0,
    symlinks,
  } = options;
  const caching = cacheControlOf(maxAge, arg.boolean(immutable, 'immutable'));
  if (symlinks !== undefined) arg.oneOf(symlinks, 'symlinks', ['inside', 'anywhere']);
  if (symlinks === 'inside' && root === undefined) throwInvalid("symlinks: 'inside' needs a root");
  return {
    root,
    /** The root, unless links may leave it. */
    jail: symlinks === 'anywhere' ? undefined : root,
    acceptRanges: arg.boolean(acceptRanges, 'acceptRanges'),
    cacheControl: arg.boolean(cacheControl, 'cacheControl') ? caching : undefined,
    dotfiles: arg.oneOf(dotfiles, 'dotfiles', ['allow', 'deny', 'ignore']),
    etag: arg.boolean(etag, 'etag'),
    extensions: names(extensions, 'extensions'),
    index: names(index, 'index'),
    lastModified: arg.boolean(lastModified, 'lastModified'),
    setHeaders: setHeaders === undefined ? undefined : arg.callable(setHeaders, 'setHeaders'),
    start: arg.size(start, 'start'),
    end: end === undefined ? Infinity : arg.integer(end, 'end', start, Number.MAX_SAFE_INTEGER),
  };
}

// Reads options as serve-static does, so that whatever an application gave to that works unchanged.
import * as arg from '../../../base/arguments.js';
import { quote } from '../../../base/describe.js';
import { Span } from '../../../base/span.js';
import type { ServeStaticOptions } from '../serve-static.js';
import { FILE_KEYS, milliseconds } from './settings.js';

type Given = Partial<Record<keyof ServeStaticOptions, unknown>>;

const KEYS = [...FILE_KEYS, 'fallthrough', 'redirect'] as const;

function warn(message: string): void {
  process.emitWarning(`serveStatic: ${message}`);
}

/** Any other unknown key may be for other middleware that shares the object. */
function warnOfWrongCase(given: Given): void {
  for (const key of Object.keys(given)) {
    const meant = KEYS.find((each) => each.toLowerCase() === key.toLowerCase());
    if (meant !== undefined && !(KEYS as readonly string[]).includes(key))
      warn(`the option ${quote(key)} is ignored; did you mean ${quote(meant)}?`);
  }
}

const flag = (value: unknown): boolean | undefined =>
  value === undefined ? undefined : Boolean(value);

/** `none` in place of null, false, 0 or the empty string. */
const falsyAs = (none: unknown, value: unknown): unknown => (flag(value) === false ? none : value);

function ageOf(value: unknown): number {
  const age =
    typeof value === 'string' || value instanceof Span ? milliseconds(value) : Number(value);
  if (typeof value === 'string' && Number.isNaN(age))
    warn(`maxAge is taken as 0, since ${quote(value)} is not a time such as '1d'`);
  return Number.isNaN(age) ? 0 : age;
}

/** What serve-static would fail on, for each request, is left for `settingsOf` to refuse. */
export function readLeniently(options: unknown): ServeStaticOptions {
  const given: Given = arg.object(falsyAs(undefined, options) ?? {}, 'options');
  warnOfWrongCase(given);
  const read: Required<Omit<Given, 'maxage'>> = {
    acceptRanges: flag(given.acceptRanges),
    cacheControl: flag(given.cacheControl),
    dotfiles: given.dotfiles,
    end: given.end ?? undefined,
    etag: flag(given.etag),
    extensions: falsyAs(false, given.extensions),
    fallthrough: given.fallthrough !== false,
    immutable: flag(given.immutable),
    index: falsyAs(false, given.index),
    lastModified: flag(given.lastModified),
    maxAge: ageOf(falsyAs(undefined, given.maxAge) ?? given.maxage),
    redirect: given.redirect !== false,
    setHeaders: falsyAs(undefined, given.setHeaders),
    start: falsyAs(0, given.start),
    symlinks: given.symlinks,
  };
  return read as ServeStaticOptions;
}

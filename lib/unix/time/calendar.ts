import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { OrError } from '../../base/or-error.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import {
  call,
  caughtResult,
  type SysResult,
  throwErrno,
  valueResult,
} from '../../sys/call/call.js';
import { decodeTm, encodeTm, type NativeTm, type Tm, type TmInput } from './internal/tm.js';

type Converted = [seconds: number, normalized: NativeTm];

const native = binding('unix/time/calendar');

const [WDAY, YDAY, ISDST, GMTOFF, ZONE] = [6, 7, 8, 9, 10] as const;
const DIRECTIVE = /%[-_0^#]*\d*[EO]?.?/gsu;

function wholeSeconds(seconds: number): number {
  return arg.signedSize(Math.floor(arg.finite(seconds, 'seconds')), 'seconds');
}

/** The calendar time in UTC, for seconds since the epoch rounded down. See gmtime(3). */
export function gmtime(seconds: number): SysResult<Tm> {
  return call('Unix.gmtime', () =>
    valueResult(native.gmtime(wholeSeconds(seconds)), 'gmtime').map(decodeTm),
  );
}

/** The calendar time in the zone that TZ names now. See localtime(3). */
export function localtime(seconds: number): SysResult<Tm> {
  return call('Unix.localtime', () =>
    valueResult(native.localtime(wholeSeconds(seconds)), 'localtime').map(decodeTm),
  );
}

/** Seconds since the epoch for a time in UTC. Like C, it ignores `tm_gmtoff`. See timegm(3). */
export function timegm(tm: TmInput): SysResult<number> {
  return call('Unix.timegm', () =>
    valueResult(native.timegm(encodeTm(tm)), 'timegm').map(([seconds]) => seconds),
  );
}

/** A moment in seconds since the epoch, and its calendar time with every field in range. */
export interface Placed {
  seconds: number;
  tm: Tm;
}

/**
 * Seconds since the epoch for a local time, whose fields may be out of range. `tm_isdst` only
 * chooses between the two meanings of an hour that comes twice. See mktime(3).
 */
export function mktime(tm: TmInput): SysResult<Placed> {
  return call('Unix.mktime', () =>
    placeLocally(encodeTm(tm)).map(([seconds, fields]) => ({ seconds, tm: decodeTm(fields) })),
  );
}

// C takes tm_isdst at its word, and would move a summer time that says false by an hour.
function placeLocally(fields: NativeTm): SysResult<Converted> {
  const byRules = valueResult(native.mktime(fields.with(ISDST, -1) as NativeTm), 'mktime');
  if (!byRules.ok || fields[ISDST] < 0) return byRules;
  const asTold = native.mktime(fields);
  const sameClock = (other: NativeTm): boolean =>
    other.slice(0, WDAY).every((field, i) => field === byRules.value[1][i]);
  return typeof asTold === 'object' && sameClock(asTold[1]) ? ok(asTold) : byRules;
}

/** Places a time by its own offset, or else in the local zone. */
function place(fields: NativeTm): SysResult<Converted> {
  const offset = fields[GMTOFF];
  if (offset === undefined) return placeLocally(fields);
  return valueResult(native.timegm(fields), 'timegm').map(([seconds, tm]) => [
    seconds - offset,
    tm,
  ]);
}

/** The moment that a calendar time names: by `tm_gmtoff` where it has one, else in local time. */
export function tmToDate(tm: TmInput): SysResult<Date> {
  return call('Unix.tmToDate', () =>
    place(encodeTm(tm)).map(([seconds]) => {
      const date = new Date(seconds * 1000);
      return Number.isNaN(date.getTime())
        ? throwErrno('EOVERFLOW', 'no Date is that far away')
        : date;
    }),
  );
}

/**
 * Formats a calendar time. `%z`, `%Z` and `%s` follow the Tm's own offset and zone, or the local
 * zone's if it has no offset. See strftime(3).
 */
export function strftime(tm: TmInput, format: string): SysResult<string> {
  return call('Unix.strftime', () => {
    const fields = encodeTm(tm);
    arg.cString(format, 'format');
    return place(fields).andThen(([seconds, placed]) => {
      if (tm.tm_wday === undefined) fields[WDAY] = placed[WDAY];
      if (tm.tm_yday === undefined) fields[YDAY] = placed[YDAY];
      if (fields[GMTOFF] === undefined) fields[ZONE] ??= placed[ZONE];
      fields[GMTOFF] ??= placed[GMTOFF];
      fields[ISDST] = 0; // Below 0, %z prints nothing; above, %Z falls back on the local zone's.
      if (!fields[ZONE])
        fields[ZONE] = valueResult(native.strftime(fields, '%z'), 'strftime').unwrapOr('');
      // C's %s takes every Tm for local time.
      const exact = format.replace(/%%|%s/g, (each) => (each === '%s' ? String(seconds) : each));
      return valueResult(native.strftime(fields, exact), 'strftime');
    });
  });
}

function positionOf(text: string, bytes: number): number {
  return Buffer.from(text).toString('utf8', 0, bytes).length;
}

// strptime does not say where it failed, so this finds the longest start of the format that matches.
function mismatch(text: string, format: string): string {
  const pieces = format.match(new RegExp(`${DIRECTIVE.source}|[^%]+`, DIRECTIVE.flags)) ?? [];
  let [matching, failing, bytes] = [0, pieces.length, 0];
  while (failing - matching > 1) {
    const middle = (matching + failing) >> 1;
    const reply = native.strptime(text, pieces.slice(0, middle).join(''));
    if (typeof reply === 'object') [matching, bytes] = [middle, reply[0]];
    else failing = middle;
  }
  const at = positionOf(text, bytes);
  return `expected ${quote(pieces[matching] ?? '')} at position ${at}, found ${quote(text.slice(at))}`;
}

/** Options for {@link strptime}. */
export interface StrptimeOptions {
  /** Whether text may be left after the format ends; false by default. */
  allowTrailingInput?: boolean | undefined;
}

/**
 * Parses a calendar time. Fields that the format leaves out are those of 1970-01-01 00:00:00, and
 * `tm_gmtoff` is there only after `%z` or `%s`; `%Z` reads a name but not its meaning. See
 * strptime(3).
 */
export function strptime(text: string, format: string, options?: StrptimeOptions): OrError<Tm> {
  try {
    const { allowTrailingInput = false } = arg.options(options, ['allowTrailingInput']);
    const lenient = arg.boolean(allowTrailingInput, 'allowTrailingInput');
    const parsed = valueResult(
      native.strptime(arg.cString(text, 'text'), arg.cString(format, 'format')),
      'strptime',
    );
    if (!parsed.ok) return parsed;
    if (parsed.value === undefined) {
      const where = mismatch(text, format);
      return OrError.errorString(
        `strptime: ${quote(text)} does not match ${quote(format)}: ${where}`,
      );
    }
    const [bytes, fields] = parsed.value;
    if (lenient || bytes === Buffer.byteLength(text)) return ok(decodeTm(fields));
    const at = positionOf(text, bytes);
    return OrError.errorString(
      `strptime: trailing input ${quote(text.slice(at))} at position ${at} of ${quote(text)}`,
    );
  } catch (thrown) {
    return caughtResult('Unix.strptime', thrown);
  }
}

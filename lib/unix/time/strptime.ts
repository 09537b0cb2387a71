// Not the C library's: glibc reads ISO weeks and zones only to drop them, and musl cannot read them.
import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { because, hiddenFault } from '../../base/hints.js';
import { OrError } from '../../base/or-error.js';
import { ok } from '../../base/result.js';
import { caughtResult } from '../../sys/call/call.js';
import { checkDay, parsedDay } from './internal/parsed-date.js';
import { type Field, type Fields, NotATime, TimeScanner } from './internal/time-scanner.js';
import { decodeTm, encodeTm, type Tm } from './internal/tm.js';
import { calendar, localTimeCalled } from './internal/zones.js';

/** Options for {@link strptime}. */
export interface StrptimeOptions {
  /** Whether text may be left after the format ends; false by default. */
  allowTrailingInput?: boolean | undefined;
}

function checkClock(fields: Fields, { tm_hour, tm_min, tm_sec }: Tm): void {
  const real: [Field, number][] = [
    ['hour', tm_hour],
    ['hour of the half day', tm_hour % 12 || 12],
    ['half of the day', Number(tm_hour > 11)],
    ['minute', tm_min],
    ['second', tm_sec],
  ];
  for (const [field, value] of real) {
    if ((fields.get(field) ?? value) !== value)
      throw new NotATime(`contradicts itself about the ${field}`);
  }
}

function ofSeconds(fields: Fields, seconds: number): Tm {
  const offset = fields.get('offset');
  const isExact = Number.isSafeInteger(Math.abs(seconds) + Math.abs(offset ?? 0));
  const found =
    isExact &&
    (offset === undefined ? calendar.localtime(seconds) : calendar.gmtime(seconds + offset));
  if (typeof found !== 'object') throw new NotATime('is too far from 1970 for a calendar time');
  const tm = decodeTm(found);
  const { tm_year, tm_mon: month, tm_mday: mday, tm_wday: wday, tm_yday: yday } = tm;
  checkDay(fields, { year: tm_year + 1900, month, mday, wday, yday });
  if (offset !== undefined) delete tm.tm_zone;
  return tm;
}

function ofFields(given: Fields): Tm {
  const fields = new Map(given);
  const { year, month, mday, wday, yday } = parsedDay(fields);
  const [hour, half] = [fields.get('hour'), fields.get('half of the day')];
  // People write %H with %p, for 03:00 PM as well as 15:00 PM.
  const isOfHalf = half !== undefined && hour !== undefined && hour >= 1 && hour <= 12;
  const ofHalf = isOfHalf ? hour : (fields.get('hour of the half day') ?? 0);
  if (isOfHalf) fields.delete('hour');
  const tm = {
    tm_sec: fields.get('second') ?? 0,
    tm_min: fields.get('minute') ?? 0,
    tm_hour: fields.get('hour') ?? (ofHalf % 12) + 12 * (half ?? 0),
    tm_mday: mday,
    tm_mon: month,
    tm_year: year - 1900,
    tm_wday: wday,
    tm_yday: yday,
    tm_isdst: false,
  };
  checkClock(fields, tm);
  return tm;
}

/** Gives a name its meaning where it is one of the local zone's: elsewhere, IST could be three. */
function adoptZone(tm: Tm, name: string, seconds: number | undefined): void {
  const placed = seconds === undefined ? calendar.mktime(encodeTm(tm)) : [seconds];
  const near = typeof placed === 'object' ? localTimeCalled(name, placed[0]) : undefined;
  const local = near && decodeTm(near);
  if (local !== undefined && local.tm_gmtoff === (tm.tm_gmtoff ??= local.tm_gmtoff))
    tm.tm_isdst = local.tm_isdst;
  // A count of seconds is shown in local time, which has a name of its own.
  tm.tm_zone ??= name;
}

function parse(text: string, format: string, allowTrailingInput: boolean): OrError<Tm> {
  const scanner = new TimeScanner(text, format);
  scanner.scan();
  const { fields, zone, position } = scanner;
  if (position < text.length && !allowTrailingInput) {
    const rest = text.slice(position);
    const fault = hiddenFault(text) || (rest.trim() === '' ? 'it is stray white space' : '');
    return OrError.errorString(
      `strptime: trailing input ${quote(rest)} at position ${position} of ${quote(text)}${because(fault)}`,
    );
  }
  const seconds = fields.get('count of seconds');
  const tm = seconds === undefined ? ofFields(fields) : ofSeconds(fields, seconds);
  if (seconds !== undefined) checkClock(fields, tm);
  if (fields.has('offset')) tm.tm_gmtoff = fields.get('offset');
  if (zone !== undefined) adoptZone(tm, zone, seconds);
  return ok(tm);
}

/**
 * Parses a calendar time. Every field that is read either sets the time or must agree with it, and
 * those left out are of 1970-01-01 00:00:00. `tm_gmtoff` is there after `%z`, `%s`, and a `%Z` that is
 * UTC, GMT, a number or one of the local zone's names. See strptime(3).
 */
export function strptime(text: string, format: string, options?: StrptimeOptions): OrError<Tm> {
  try {
    const { allowTrailingInput = false } = arg.options(options, ['allowTrailingInput']);
    return parse(
      arg.cString(text, 'text'),
      arg.cString(format, 'format'),
      arg.boolean(allowTrailingInput, 'allowTrailingInput'),
    );
  } catch (thrown) {
    if (!(thrown instanceof NotATime)) return caughtResult('Unix.strptime', thrown);
    return OrError.errorString(`strptime: ${quote(text)} ${thrown.message}`);
  }
}

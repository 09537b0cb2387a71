// Finds the moment that a calendar time names.
import { quote } from '../../../base/describe.js';
import { throwInvalid } from '../../../base/throw.js';
import { binding } from '../../../sys/addon/binding.js';
import { type SysResult, valueResult } from '../../../sys/call/call.js';
import { SECONDS_PER_DAY } from './days.js';
import { GMTOFF, type NativeTm, ZONE } from './tm.js';

export type Converted = [seconds: number, normalized: NativeTm];

export const calendar = binding('unix/time/calendar');

/** Places a time by its own offset, or else in the local zone. */
export function place(fields: NativeTm): SysResult<Converted> {
  const offset = fields[GMTOFF];
  if (offset === undefined) return valueResult(calendar.mktime(fields), 'mktime');
  return valueResult(calendar.timegm(fields), 'timegm').map(([seconds, tm]) => [
    seconds - offset,
    tm,
  ]);
}

/** A local time, at or near `seconds`, at which the local zone goes by `name`. */
export function localTimeCalled(name: string, seconds: number): NativeTm | undefined {
  for (const days of [0, -1, 1, -91, 91, -182, 182]) {
    const near = calendar.localtime(seconds + days * SECONDS_PER_DAY);
    if (typeof near === 'object' && near[ZONE]?.toUpperCase() === name.toUpperCase()) return near;
  }
  return undefined;
}

/** Whether `name` is the local zone's in the tz database, such as `Europe/Berlin`. */
function isLocalZone(name: string): boolean {
  const chosen = process.env['TZ']?.replace(/^:?(?:.*\/zoneinfo\/)?/, '');
  if (name.toUpperCase() === chosen?.toUpperCase()) return true;
  if (!name.includes('/')) return false;
  // Intl knows the system's zone, and the other names of each.
  try {
    const [named, local] = [{ timeZone: name }, {}].map(
      (options) => new Intl.DateTimeFormat('en', options).resolvedOptions().timeZone,
    );
    return named === local;
  } catch {
    return false;
  }
}

/** Ends the call if a time that was taken for local says that it is of some other zone. */
export function throwIfForeignZone(fields: NativeTm, seconds: number): void {
  const zone = fields[ZONE];
  // What gmtime gave is made local by taking its offset away, which leaves the name.
  if (fields[GMTOFF] !== undefined || !zone || zone === 'UTC') return;
  if (localTimeCalled(zone, seconds) === undefined && !isLocalZone(zone)) {
    throwInvalid(
      `${quote(zone)} is not the local zone, and a name alone gives no offset: set tm_gmtoff`,
    );
  }
}

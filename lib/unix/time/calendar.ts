import * as arg from '../../base/arguments.js';
import { call, type SysResult, throwErrno, valueResult } from '../../sys/call/call.js';
import { decodeTm, encodeTm, type Tm, type TmInput } from './internal/tm.js';
import { calendar as native, place, throwIfForeignZone } from './internal/zones.js';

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
  /** Seconds since the epoch. */
  seconds: number;
  /** The same moment in local time, with its weekday, day of the year and zone filled in. */
  tm: Tm;
}

/**
 * Seconds since the epoch for a local time, whose fields may be out of range. Of an hour that comes
 * twice, `tm_isdst` and then `tm_gmtoff` choose the meaning, or else it is the first. See mktime(3).
 */
export function mktime(tm: TmInput): SysResult<Placed> {
  return call('Unix.mktime', () =>
    valueResult(native.mktime(encodeTm(tm)), 'mktime').map(([seconds, fields]) => ({
      seconds,
      tm: decodeTm(fields),
    })),
  );
}

/** The moment that a calendar time names: by `tm_gmtoff` where it has one, else in local time. */
export function tmToDate(tm: TmInput): SysResult<Date> {
  return call('Unix.tmToDate', () => {
    const fields = encodeTm(tm);
    return place(fields).map(([seconds]) => {
      const date = new Date(seconds * 1000);
      if (Number.isNaN(date.getTime())) throwErrno('EOVERFLOW', 'no Date is that far away');
      throwIfForeignZone(fields, seconds);
      return date;
    });
  });
}

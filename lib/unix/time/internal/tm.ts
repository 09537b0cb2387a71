import * as arg from '../../../base/arguments.js';

/** A calendar time, with C's fields and C's bases. See tm(3type). */
export interface Tm {
  /** Seconds, 0 to 60: the last is a leap second. */
  tm_sec: number;
  /** Minutes, 0 to 59. */
  tm_min: number;
  /** Hours, 0 to 23. */
  tm_hour: number;
  /** The day of the month, 1 to 31. */
  tm_mday: number;
  /** The month, 0 to 11: January is 0. */
  tm_mon: number;
  /** Years since 1900. */
  tm_year: number;
  /** The day of the week, 0 to 6: Sunday is 0. */
  tm_wday: number;
  /** The day of the year, 0 to 365: the first of January is 0. */
  tm_yday: number;
  /** Whether daylight-saving time is in force. */
  tm_isdst: boolean;
  /** Seconds east of UTC. Without it, the time is local. */
  tm_gmtoff?: number | undefined;
  /** The zone's abbreviation, such as `'CET'`. */
  tm_zone?: string | undefined;
}

/** A {@link Tm} as an argument: what can be worked out may be left out. */
export type TmInput = Omit<Tm, 'tm_wday' | 'tm_yday' | 'tm_isdst'> & Partial<Tm>;

// prettier-ignore
export type NativeTm = [
  sec: number, min: number, hour: number, mday: number, mon: number, year: number,
  wday: number, yday: number, isdst: number, gmtoff: number | undefined, zone: string | undefined,
];

/** Places in a NativeTm. */
export const [WDAY, YDAY, GMTOFF, ZONE] = [6, 7, 9, 10] as const;

// prettier-ignore
const KEYS = [
  'tm_sec', 'tm_min', 'tm_hour', 'tm_mday', 'tm_mon', 'tm_year',
  'tm_wday', 'tm_yday', 'tm_isdst', 'tm_gmtoff', 'tm_zone',
] as const;

const LARGEST_OFFSET = 100 * 3600;

/** Checks a Tm. `isdst` is -1, for "work it out", where it is left out. */
export function encodeTm(tm: TmInput): NativeTm {
  const { tm_wday = 0, tm_yday = 0, tm_isdst, tm_gmtoff, tm_zone } = arg.record(tm, 'tm', KEYS);
  return [
    arg.int32(tm.tm_sec, 'tm_sec'),
    arg.int32(tm.tm_min, 'tm_min'),
    arg.int32(tm.tm_hour, 'tm_hour'),
    arg.int32(tm.tm_mday, 'tm_mday'),
    arg.int32(tm.tm_mon, 'tm_mon'),
    arg.int32(tm.tm_year, 'tm_year'),
    arg.int32(tm_wday, 'tm_wday'),
    arg.int32(tm_yday, 'tm_yday'),
    tm_isdst === undefined ? -1 : Number(arg.boolean(tm_isdst, 'tm_isdst')),
    tm_gmtoff === undefined
      ? undefined
      : arg.integer(tm_gmtoff, 'tm_gmtoff', -LARGEST_OFFSET, LARGEST_OFFSET),
    tm_zone === undefined ? undefined : arg.cString(tm_zone, 'tm_zone'),
  ];
}

export function decodeTm(fields: NativeTm): Tm {
  const [tm_sec, tm_min, tm_hour, tm_mday, tm_mon, tm_year, tm_wday, tm_yday, isdst, offset, zone] =
    fields;
  const tm: Tm = {
    tm_sec,
    tm_min,
    tm_hour,
    tm_mday,
    tm_mon,
    tm_year,
    tm_wday,
    tm_yday,
    tm_isdst: isdst > 0,
  };
  if (offset !== undefined) tm.tm_gmtoff = offset;
  if (zone !== undefined) tm.tm_zone = zone;
  return tm;
}

// The Gregorian calendar's arithmetic. Months and days of the year count from 0, as in a Tm.

// prettier-ignore
export const WEEKDAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];
// prettier-ignore
export const MONTHS = [
  'January', 'February', 'March', 'April', 'May', 'June',
  'July', 'August', 'September', 'October', 'November', 'December',
];

export const SECONDS_PER_DAY = 86_400;

/** The remainder that is never negative. */
export const modulo = (value: number, base: number): number => ((value % base) + base) % base;

function daysIn(year: number): number {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 366 : 365;
}

/** Days since the epoch. `mday` may run past the month, and `year` must be one that Date has. */
export function dayNumber(year: number, month: number, mday: number): number {
  return new Date(0).setUTCFullYear(year, month, mday) / (1000 * SECONDS_PER_DAY);
}

export interface Day {
  readonly year: number;
  readonly month: number;
  readonly mday: number;
  readonly wday: number;
  readonly yday: number;
}

export function dayOf(number: number): Day {
  const date = new Date(number * 1000 * SECONDS_PER_DAY);
  const year = date.getUTCFullYear();
  const yday = number - dayNumber(year, 0, 1);
  return { year, month: date.getUTCMonth(), mday: date.getUTCDate(), wday: date.getUTCDay(), yday };
}

/** The week of the year, where week 1 begins on the first weekday that is `first`. */
export function weekOf(yday: number, wday: number, first: number): number {
  return Math.trunc((yday + 7 - modulo(wday - first, 7)) / 7);
}

/** An ISO 8601 week belongs to the year that has its Thursday. */
export function isoWeekOf(year: number, yday: number, wday: number): [year: number, week: number] {
  const thursday = yday + 3 - modulo(wday - 1, 7);
  if (thursday >= daysIn(year)) return [year + 1, 1];
  if (thursday >= 0) return [year, Math.floor(thursday / 7) + 1];
  return [year - 1, Math.floor((thursday + daysIn(year - 1)) / 7) + 1];
}

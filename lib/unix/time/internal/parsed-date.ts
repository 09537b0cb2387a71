// Finds the day that parsed fields name. Each field either picks the day or is checked against it.
import { type Day, dayNumber, dayOf, isoWeekOf, modulo, MONTHS, WEEKDAYS, weekOf } from './days.js';
import { type Field, type Fields, NotATime } from './time-scanner.js';

const EPOCH_YEAR = 1970;

function valueOn(day: Day, field: Field): number | undefined {
  const { year, month, mday, wday, yday } = day;
  // prettier-ignore
  switch (field) {
    case 'year': return year;
    case 'century': return Math.floor(year / 100);
    case 'year of the century': return modulo(year, 100);
    case 'ISO year': return isoWeekOf(year, yday, wday)[0];
    case 'ISO year of the century': return modulo(isoWeekOf(year, yday, wday)[0], 100);
    case 'ISO week': return isoWeekOf(year, yday, wday)[1];
    case 'week from Sunday': return weekOf(yday, wday, 0);
    case 'week from Monday': return weekOf(yday, wday, 1);
    case 'month': return month + 1;
    case 'day': return mday;
    case 'day of the year': return yday + 1;
    case 'weekday': return wday;
    default: return undefined;
  }
}

function firstUntrue(fields: Fields, day: Day): Field | undefined {
  for (const [field, value] of fields) if ((valueOn(day, field) ?? value) !== value) return field;
  return undefined;
}

/** Ends the parse unless every field of the date is true of `day`. */
export function checkDay(fields: Fields, day: Day): Day {
  const field = firstUntrue(fields, day);
  if (field === undefined) return day;
  const [said, real] = [fields.get(field), valueOn(day, field)].map((value = 0) =>
    field === 'weekday' ? WEEKDAYS[value] : value,
  );
  const date = `${day.mday} ${MONTHS[day.month] ?? ''} ${day.year}`;
  throw new NotATime(
    `contradicts itself: the ${field} of ${date} is ${real ?? ''}, not ${said ?? ''}`,
  );
}

function yearOf(fields: Fields, kind: 'year' | 'ISO year'): number | undefined {
  const [whole, century] = [fields.get(kind), fields.get('century')];
  const short = fields.get(`${kind} of the century`);
  if (whole !== undefined || short === undefined) return whole;
  return short + 100 * (century ?? (short < 69 ? 20 : 19));
}

const daysFrom = (first: number, count: number): Day[] =>
  Array.from({ length: count }, (_, index) => dayOf(first + index));

const startOfWeek = (number: number, weekday: number): number =>
  number - modulo(dayOf(number).wday - weekday, 7);

function throwNoSuch(whole: string | number, part: string): never {
  throw new NotATime(`names no date: ${whole} has no ${part}`);
}

/** The days that the most telling of the fields allow. `years` has the likeliest first. */
function candidates(
  fields: Fields,
  years: readonly [number, ...number[]],
  isoYear: number | undefined,
): Day[] {
  const [year] = years;
  const [month, mday, yday] = [
    fields.get('month'),
    fields.get('day'),
    fields.get('day of the year'),
  ];
  if (month !== undefined && mday !== undefined) {
    const days = years.map((each) => dayOf(dayNumber(each, month - 1, mday)));
    return days[0]?.mday === mday
      ? days
      : throwNoSuch(`${MONTHS[month - 1] ?? ''} ${year}`, `day ${mday}`);
  }
  if (yday !== undefined) {
    const days = years
      .map((each) => dayOf(dayNumber(each, 0, yday)))
      .filter((day) => day.yday === yday - 1);
    return days.length > 0 ? days : throwNoSuch(year, `day ${yday}`);
  }
  const isoWeek = fields.get('ISO week');
  if (isoWeek !== undefined && isoYear !== undefined) {
    const monday = startOfWeek(dayNumber(isoYear, 0, 4), 1) + 7 * (isoWeek - 1);
    if (dayOf(monday + 3).year !== isoYear) throwNoSuch(isoYear, `ISO week ${isoWeek}`);
    return daysFrom(monday, 7);
  }
  for (const [weekday, field] of (['week from Sunday', 'week from Monday'] as const).entries()) {
    const week = fields.get(field);
    if (week === undefined) continue;
    const first = startOfWeek(dayNumber(year, 0, 7), weekday) + 7 * (week - 1);
    const days = daysFrom(first, 7).filter(
      (day) => day.year === year && day.wday === (fields.get('weekday') ?? day.wday),
    );
    return days.length > 0 ? days : throwNoSuch(year, `such day in week ${week}`);
  }
  if (isoWeek !== undefined)
    throw new NotATime('has an ISO week, whose year is %G: near New Year, %Y is another one');
  // The ISO year may start as late as 4 January.
  return daysFrom(dayNumber(year, (month ?? 1) - 1, mday ?? 1), mday === undefined ? 4 : 1);
}

/** Every arrangement of weeks and leap days comes round in 28 years. */
const EVERY_KIND_OF_YEAR = Array.from({ length: 28 }, (_, index) => EPOCH_YEAR + index);

/** The day `mday` of `month`, counted on past its end, in the first year where all `fields` hold. */
function inSomeYear(fields: Fields, month: number, mday: number): Day {
  const days = EVERY_KIND_OF_YEAR.map((year) => dayOf(dayNumber(year, month, mday)));
  const day = days.find((each) => firstUntrue(fields, each) === undefined);
  if (day !== undefined) return day;
  const named = [...fields].filter(([field]) => valueOn(dayOf(0), field) !== undefined);
  const said = named.map(
    ([field, value]) => `${field} ${field === 'weekday' ? (WEEKDAYS[value] ?? '') : value}`,
  );
  throw new NotATime(`contradicts itself: no year has a date with ${said.join(', ')}`);
}

/** The day that `fields` name, taking from 1 January 1970 what they leave out. */
export function parsedDay(given: Fields): Day {
  const fields = new Map(given);
  const [isoYear, century] = [yearOf(fields, 'ISO year'), fields.get('century')];
  const year =
    yearOf(fields, 'year') ??
    (isoYear === undefined && century !== undefined ? 100 * century : undefined);
  const [month, mday, weekday] = [fields.get('month'), fields.get('day'), fields.get('weekday')];
  const hasYear = year !== undefined || isoYear !== undefined;
  const hasDate = month !== undefined && mday !== undefined;

  if (hasDate && !hasYear) {
    // As in a syslog line. The caller knows the year, so any in which the date exists will do.
    if (dayOf(dayNumber(2000, month - 1, mday)).mday !== mday)
      throwNoSuch(MONTHS[month - 1] ?? '', `day ${mday}`);
    inSomeYear(fields, month - 1, mday);
    const { wday, yday } = dayOf(dayNumber(EPOCH_YEAR, month - 1, mday));
    return {
      year: EPOCH_YEAR,
      month: month - 1,
      mday,
      wday: weekday ?? wday,
      yday: (fields.get('day of the year') ?? yday + 1) - 1,
    };
  }
  // A weekday is kept as it was read where nothing says which day it is true of.
  const hasWeek =
    fields.has('ISO week') || fields.has('week from Sunday') || fields.has('week from Monday');
  if (!hasWeek && !hasDate && !(hasYear && fields.has('day of the year'))) fields.delete('weekday');

  const ofYear = fields.get('day of the year');
  if (!hasYear && ofYear !== undefined) {
    const day = inSomeYear(fields, 0, ofYear);
    const { wday } = dayOf(dayNumber(EPOCH_YEAR, day.month, day.mday));
    return { ...day, year: EPOCH_YEAR, wday: weekday ?? wday };
  }

  const days =
    year === undefined && isoYear !== undefined
      ? candidates(fields, [isoYear, isoYear - 1, isoYear + 1], isoYear)
      : candidates(fields, [year ?? EPOCH_YEAR], hasYear ? isoYear : EPOCH_YEAR);
  const likeliest = days.find(({ wday }) => wday === fields.get('weekday')) ?? days[0] ?? dayOf(0);
  const day =
    days.find((each) => firstUntrue(fields, each) === undefined) ?? checkDay(fields, likeliest);
  return { ...day, wday: weekday ?? day.wday };
}

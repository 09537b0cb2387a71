import fc from 'fast-check';
import { Unix } from 'core-unix';
import { agrees, askPython, failsWith, generate, needs, test } from '../../helpers/index.js';

const shown = (text, format, as = '%F %T') =>
  Unix.strptime(text, format)
    .andThen((tm) => Unix.strftime(tm, as))
    .unwrap();
const moment = (text, format) => Unix.strptime(text, format).andThen(Unix.tmToDate);

// prettier-ignore
const DATES = [
  '%Y-%m-%d', '%Y%m%d', '%d %b %y', '%A, %B %d %Y', '%Y %j', '%G-W%V-%u', '%G %V %a', '%Y %U %w', '%Y %W %A',
];
const CLOCKS = ['%H:%M:%S', '%I:%M %p', '%H%M'];
const formats = fc
  .tuple(fc.constantFrom(...DATES), fc.constantFrom(...CLOCKS))
  .map((parts) => `${parts.join(' ')} %z`);
// Half are within a week of New Year, where the kinds of week and year part.
const moments = fc.oneof(
  fc.integer({ min: 0, max: 2 ** 31 - 1 }),
  fc
    .tuple(fc.integer({ min: 1971, max: 2060 }), fc.integer({ min: -600_000, max: 600_000 }))
    .map(([year, away]) => Date.UTC(year) / 1000 + away),
);
const times = fc
  .tuple(
    moments,
    fc.integer({ min: -48, max: 56 }).filter((quarters) => !quarters || Math.abs(quarters) > 3),
  )
  .map(([seconds, quarters]) => ({ ...Unix.gmtime(seconds).value, tm_gmtoff: 900 * quarters }));

const PYTHON = `from datetime import datetime
def answer(text, format):
  read = datetime.strptime(text, format)
  return [read.strftime('%F %T %w %j'), int(read.timestamp())]`;
const ours = ([text, format]) =>
  Unix.strptime(text, format)
    .map((tm) => [Unix.strftime(tm, '%F %T %w %j').value, Unix.tmToDate(tm).value / 1000])
    .unwrapOr(null);

needs('python3')('each way to write a date is read as Python reads it', (t) => {
  const cases = generate(fc.tuple(times, formats), 2000).map(([tm, format]) => [
    Unix.strftime(tm, format).value,
    format,
  ]);
  const answers = askPython(PYTHON, cases);
  t.false(answers.includes(null));
  agrees(t, cases, answers, ours);
});

needs('python3')('a day or a week exists just where it does for Python', (t) => {
  const year = fc.constantFrom(1900, 2000, 2015, 2020, 2021, 2023, 2024, 2100);
  const late = (max) => fc.integer({ min: max - 4, max });
  const cases = generate(
    fc.tuple(year, fc.integer({ min: 1, max: 13 }), late(32), late(54), late(8)),
    1000,
  );
  const source = `from datetime import date
def answer(year, month, day, week, weekday):
  return [attempt_date(date, year, month, day), attempt_date(date.fromisocalendar, year, week, weekday)]
def attempt_date(make, *fields):
  try: return str(make(*fields))
  except ValueError: return None`;
  const read = (fields, format) =>
    Unix.strptime(fields.join(' '), format)
      .map((tm) => Unix.strftime(tm, '%F').value)
      .unwrapOr(null);
  agrees(t, cases, askPython(source, cases), ([year, month, day, week, weekday]) => [
    read([year, month, day], '%Y %m %d'),
    read([year, week, weekday], '%G %V %u'),
  ]);
});

test("flags and widths change no directive's meaning", (t) => {
  const all = fc.oneof(formats, fc.constantFrom('%c %z', '%F %r %z', '%s %z', '%g %V %w %C %T %z'));
  const style = fc.constantFrom('-', '_', '0', '^', '#', '7', '_7', '012', '-12', 'E', 'O');
  for (const [tm, format, flags] of generate(fc.tuple(times, all, style), 1000)) {
    const spaced = format.replace(/(?<=%\w)%/g, ' %');
    const [plain, styled] = [spaced, spaced.replaceAll('%', `%${flags}`)].map((each) =>
      Unix.strptime(Unix.strftime(tm, each).value, each).unwrapOr(each),
    );
    t.deepEqual(styled, plain);
  }
  t.is(Unix.strptime('+03', '%-z').value.tm_gmtoff, 10_800);
});

test('a field sets the time even without its usual partners', (t) => {
  const cases = [
    ['060', '%j', '1970-03-01 00:00:00'],
    ['2025-W01', '%G-W%V', '2024-12-30 00:00:00'],
    ['2021', '%G', '2021-01-04 00:00:00'],
    ['2025 12-31', '%G %m-%d', '2024-12-31 00:00:00'],
    ['2024 10', '%Y %U', '2024-03-10 00:00:00'],
    ['19 05', '%C %y', '1905-01-01 00:00:00'],
    ['03:00 PM', '%H:%M %p', '1970-01-01 15:00:00'],
    ['12:30 am', '%H:%M %P', '1970-01-01 00:30:00'],
    ['-1 +0100', '%s %z', '1970-01-01 00:59:59'],
  ];
  for (const [text, format, wanted] of cases) t.is(shown(text, format), wanted, format);
});

test('a date with no year is kept as it was written', (t) => {
  t.is(shown('Thu Feb 29', '%a %b %e', '%a %b %e'), 'Thu Feb 29');
});

test('what names no time is refused with its cause', (t) => {
  const cases = [
    ['2023-02-29', '%F', /February 2023 has no day 29/],
    ['Apr 31', '%b %d', /April has no day 31/],
    ['2023 366', '%Y %j', /2023 has no day 366/],
    ['2023-W53-1', '%G-W%V-%u', /2023 has no ISO week 53/],
    ['2025-W01-1', '%Y-W%V-%u', /whose year is %G/],
    ['Mon 2024-03-06', '%a %F', /weekday of 6 March 2024 is Wednesday, not Monday/],
    ['2024-03-06 001', '%F %j', /day of the year .* is 66, not 1/],
    ['15:00 AM', '%R %p', /contradicts itself about the half of the day/],
    ['0 1971', '%s %Y', /year of .* is 19(69|70), not 1971/],
    ['+0100 UTC', '%z %Z', /two values for the offset/],
    ['2024-13-01', '%F', /month must be from 1 to 12/],
    ['+0160', '%z', /expected '%z'/],
    ['9'.repeat(30), '%s', /too far/],
    ['1', '%f', /'%f' is not a directive/],
    ['2024\r\n', '%Y', /stray white space/],
    [' Mar', '%b', /stray white space/],
    ['\ufeff2024', '%Y', /byte-order mark/],
  ];
  for (const [text, format, cause] of cases)
    t.regex(Unix.strptime(text, format).error.message, cause);
});

test('a zone gives its offset where that is certain, and is never taken for local', (t) => {
  process.env.TZ = 'Europe/Berlin';
  const utc = (zone, format = '%Z') =>
    moment(`2024-10-27 02:30 ${zone}`, `%F %R ${format}`).map((date) =>
      date.toISOString().slice(11, 16),
    );
  t.deepEqual(
    ['GMT', 'utc', 'Z', 'CEST', 'CET', '+01', '-0330', 'UTC+2'].map((zone) => utc(zone).value),
    ['02:30', '02:30', '02:30', '00:30', '01:30', '01:30', '06:00', '00:30'],
  );
  t.is(utc('GMT+0200', '%Z%z').value, '00:30');
  t.is(utc('-0400 (EDT)', '%z (%Z)').value, '06:30');
  failsWith(t, utc('IST'), 'EINVAL', /'IST' is not the local zone/);
  const foreign = Unix.strptime('12:00 IST', '%R %Z').unwrap();
  t.is(Unix.strftime(foreign, '%R %Z').value, '12:00 IST');
  failsWith(t, Unix.strftime(foreign, '%s'), 'EINVAL', /set tm_gmtoff/);
});

test('with no year, the fields must all be true in some year', (t) => {
  for (const [text, format, date] of [
    ['366', '%j', '12-31 366'],
    ['02 060', '%m %j', '02-29 060'],
    ['03-01 061', '%m-%d %j', '03-01 061'],
    ['02-01 W05', '%m-%d W%V', '02-01 032'],
    ['01-01 W52', '%m-%d W%V', '01-01 001'],
  ])
    t.is(shown(text, format, '%m-%d %j'), date);
  for (const [text, format] of [
    ['02-01 W40', '%m-%d W%V'],
    ['02-01 40', '%m-%d %U'],
    ['02-01 100', '%m-%d %j'],
    ['01-01 W53 Mon', '%m-%d W%V %a'],
    ['366 01', '%j %m'],
  ])
    t.regex(Unix.strptime(text, format).error.message, /no year has a date with/);
});

test('text that differs from a literal of the format is refused', (t) => {
  t.is(shown('2024年3', '%Y年%m', '%Y %m'), '2024 03');
  for (const text of ['2024-3', '2024'])
    t.regex(Unix.strptime(text, '%Y年%m').error.message, /expected '年' at position 4/);
  t.is(shown('07/02/24', '%D'), '2024-07-02 00:00:00');
  t.false(Unix.strptime('07-02-24', '%D').ok);
});

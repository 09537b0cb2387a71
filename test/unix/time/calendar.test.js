import { Unix } from 'core-unix';
import { failsWith, inChild, needs, output, test } from '../../helpers/index.js';

// POSIX rules need no zone files.
const ZONES = ['UTC0', 'EST5EDT,M3.2.0,M11.1.0', 'NPT-5:45'];
const date = (seconds, format) =>
  output('date', [`--date=@${seconds}`, `+${format}`], { env: { ...process.env, LC_ALL: 'C' } });

test('a parsed offset fixes the moment under any TZ', (t) => {
  for (process.env.TZ of ZONES) {
    const tm = Unix.strptime('1970-01-01 03:00 +0300', '%Y-%m-%d %H:%M %z').unwrap();
    t.is(tm.tm_gmtoff, 10800);
    t.is(Unix.tmToDate(tm).value.getTime(), 0);
    t.is(Unix.timegm(tm).value, 10800);
    t.is(Unix.strftime(tm, '%H %z %Z %s').value, '03 +0300 +0300 0');
  }
});

test('without an offset a time is local, in summer and in winter', (t) => {
  process.env.TZ = ZONES[1];
  const parsed = (text) => Unix.strptime(text, '%F %R').andThen(Unix.tmToDate).value.toISOString();
  t.is(parsed('2024-07-01 12:00'), '2024-07-01T16:00:00.000Z');
  t.is(parsed('2024-01-01 12:00'), '2024-01-01T17:00:00.000Z');
});

test('unparsed fields are those of the epoch', (t) => {
  t.deepEqual(Unix.strptime('07', '%M').value, {
    ...{ tm_sec: 0, tm_min: 7, tm_hour: 0, tm_mday: 1, tm_mon: 0, tm_year: 70 },
    ...{ tm_wday: 4, tm_yday: 0, tm_isdst: false },
  });
});

test('no match and trailing input are different errors that say where', (t) => {
  t.regex(
    Unix.strptime('2024-xx-01', '%Y-%m-%d').error.message,
    /does not match.*'%m' at position 5, found 'xx-01'/,
  );
  t.regex(Unix.strptime('é2024 on', 'é%Y').error.message, /trailing input ' on' at position 5/);
  t.is(Unix.strptime('2024 on', '%Y', { allowTrailingInput: true }).value.tm_year, 124);
  failsWith(t, Unix.strptime('2024\0', '%Y'), 'EINVAL', /text has a NUL/);
});

test('localtime and strftime agree with date', (t) => {
  const format = '%a %F %T %j %z %Z %s %%s';
  for (process.env.TZ of ZONES) {
    for (const seconds of [-1, 0, 1_720_000_000, 2 ** 33]) {
      const tm = Unix.localtime(seconds).unwrap();
      t.is(Unix.strftime(tm, format).value, date(seconds, format));
      t.is(Unix.timegm(Unix.gmtime(seconds).unwrap()).value, seconds);
    }
  }
});

test('a time that does not fit is an error', (t) => {
  failsWith(t, Unix.gmtime(NaN), 'EINVAL', /seconds/);
  failsWith(t, Unix.tmToDate({ ...Unix.gmtime(0).value, tm_year: 1e6 }), 'EOVERFLOW');
});

test('strftime gives empty and very long text', (t) => {
  const tm = Unix.gmtime(0).unwrap();
  t.deepEqual(
    [Unix.strftime(tm, '').value, Unix.strftime(tm, '%c'.repeat(50_000)).value.length],
    ['', 24 * 50_000],
  );
});

test('a week past the end of the year is no match', (t) => {
  t.false(Unix.strptime('2024 53 6', '%Y %U %w').ok);
});

needs('date')(
  'local time agrees with date across zones, daylight saving, 1970 and 2038',
  async (t) => {
    const FORMAT = '%F %T %z %Z %j %a';
    const zones = ['Europe/Berlin', 'America/St_Johns', 'Australia/Lord_Howe'];
    const moments = [-1e9, -1, 1711846799, 1711846800, 1729990799, 1729990800, 2 ** 31, 5e9];
    const body = ({ Unix }, input) =>
      input.zones.flatMap((zone) => {
        process.env.TZ = zone;
        return input.moments
          .map((seconds) => Unix.localtime(seconds).value)
          .map((tm) => `${Unix.strftime(tm, input.FORMAT).value} ${Unix.mktime(tm).value.seconds}`);
      });
    const expected = zones.flatMap((TZ) =>
      moments.map((seconds) =>
        output('date', [`-d@${seconds}`, `+${FORMAT} %s`], {
          env: { ...process.env, TZ, LC_ALL: 'C' },
        }),
      ),
    );
    t.true(expected[3].includes('CEST'), 'tzdata is installed');
    t.deepEqual(await inChild(body, { input: { zones, moments, FORMAT } }), expected);
  },
);

test("mktime normalises, and takes the zone's word for summer time", async (t) => {
  const body = ({ Unix }) =>
    Unix.mktime({
      tm_year: 124,
      tm_mon: 5,
      tm_mday: 31,
      tm_hour: 12,
      tm_min: 0,
      tm_sec: 0,
      tm_isdst: false,
    }).value.tm;
  t.like(await inChild(body, { env: { ...process.env, TZ: 'CET-1CEST,M3.5.0,M10.5.0/3' } }), {
    tm_mon: 6,
    tm_mday: 1,
    tm_hour: 12,
    tm_wday: 1,
    tm_isdst: true,
  });
});

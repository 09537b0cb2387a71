import { existsSync } from 'node:fs';
import fc from 'fast-check';
import { Unix } from 'core-unix';
import {
  agrees,
  askPython,
  failsWith,
  generate,
  inChild,
  MUSL,
  needs,
  output,
  PACKAGE,
  rounds,
  test,
} from '../../helpers/index.js';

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

test("the local zone's full name is local time, and another zone's is refused", (t) => {
  const read = (zone) =>
    Unix.strptime(`2024-07-01 12:00 ${zone}`, '%F %R %Z').andThen(Unix.tmToDate);
  for (process.env.TZ of ['America/New_York', ':America/New_York']) {
    t.is(read('America/New_York').unwrap().toISOString(), '2024-07-01T16:00:00.000Z');
    for (const zone of ['Europe/Berlin', 'No/Where'])
      failsWith(t, read(zone), 'EINVAL', /not the local zone/);
  }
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

// Among them: standard time put back, summer time below zero, half an hour, and whole days.
// prettier-ignore
const CHANGING = [
  'Europe/Moscow', 'Europe/Dublin', 'Europe/London', 'Australia/Lord_Howe', 'America/Caracas',
  'America/New_York', 'Africa/Casablanca', 'Pacific/Apia', 'Pacific/Kwajalein', 'Asia/Pyongyang',
];

/** Seeded moments within two hours of each change of offset from 1940 to 2030, zone by zone. */
function nearChanges() {
  const source = `from datetime import datetime
from zoneinfo import ZoneInfo
def answer(name):
  zone, step, changes = ZoneInfo(name), 20 * 86400, []
  offset = lambda seconds: datetime.fromtimestamp(seconds, zone).utcoffset()
  for low in range(-946771200, 1893456000, step):
    high = low + step
    if offset(low) == offset(high): continue
    while high - low > 1:
      middle = (low + high) // 2
      low, high = (middle, high) if offset(middle) == offset(low) else (low, middle)
    changes.append(high)
  return changes`;
  const aways = generate(fc.integer({ min: -7200, max: 7200 }), 997);
  const changes = askPython(
    source,
    CHANGING.map((zone) => [zone]),
  );
  let next = 0;
  return CHANGING.flatMap((zone, at) =>
    changes[at].flatMap((change) =>
      [-1, 0, aways[next++ % aways.length]].map((away) => [zone, change + away]),
    ),
  );
}

function localIn(zone, seconds) {
  if (process.env.TZ !== zone) process.env.TZ = zone;
  return Unix.localtime(seconds).unwrap();
}

needs('python3')('round each change of offset, localtime and mktime agree with zoneinfo', (t) => {
  const cases = nearChanges();
  t.true(cases.length > 1000);
  const source = `from datetime import datetime, timedelta
from zoneinfo import ZoneInfo
def answer(name, seconds):
  local = datetime.fromtimestamp(seconds, ZoneInfo(name))
  later = (local + timedelta(minutes=30)).replace(fold=0)
  return [local.strftime('%F %T %Z'), seconds, int(later.timestamp())]`;
  agrees(t, cases, askPython(source, cases), ([zone, seconds]) => {
    const tm = localIn(zone, seconds);
    const later = { ...tm, tm_min: tm.tm_min + 30, tm_isdst: undefined, tm_gmtoff: undefined };
    // glibc's mktime would start from the offset of this one.
    Unix.mktime({ ...tm, tm_mon: tm.tm_mon + (seconds % 2 ? 6 : -6) });
    return [
      Unix.strftime(tm, '%F %T %Z').value,
      ...[tm, later].map((each) => Unix.mktime(each).value.seconds),
    ];
  });
});

test('tm_isdst chooses a meaning of an hour that comes twice, whatever the offset says', (t) => {
  const summer = localIn('Europe/Berlin', 1_729_989_000);
  t.is(Unix.mktime({ ...summer, tm_isdst: false }).value.seconds, 1_729_989_000 + 3600);
});

const LEAP_SECONDS = { name: 'the right/ zones', met: existsSync('/usr/share/zoneinfo/right') };

needs(LEAP_SECONDS)('mktime undoes localtime at a leap second, and far from now', (t) => {
  // musl reads no leap seconds from a zone.
  t.is(localIn('right/Europe/Paris', 1_483_228_826).tm_sec, MUSL ? 26 : 60);
  for (const seconds of [
    1_483_228_825,
    1_483_228_826,
    1_483_228_827,
    -7e10,
    2 ** 53 - 1,
    1 - 2 ** 53,
  ])
    t.is(Unix.mktime(localIn('right/Europe/Paris', seconds)).value.seconds, seconds);
  failsWith(
    t,
    Unix.mktime({ ...localIn('UTC0', 0), tm_year: 2 ** 31 - 1, tm_mon: 99 }),
    'EOVERFLOW',
  );
});

test('a Worker can use the calendar and patterns while process.env grows', async (t) => {
  const body = async (_, { url, count }) => {
    const { Worker } = await import('node:worker_threads');
    const { once } = await import('node:events');
    const turns = new Int32Array(new SharedArrayBuffer(4));
    const source = `import(${JSON.stringify(url)}).then(async ({ Unix }) => {
      const { parentPort, workerData } = await import('node:worker_threads');
      parentPort.postMessage('started');
      for (;; Atomics.add(workerData, 0, 1)) {
        const tm = Unix.localtime(0).unwrap();
        Unix.mktime(tm), Unix.timegm(tm), Unix.gmtime(0), Unix.strftime(tm, '%Z');
        Unix.strptime('0', '%s'), Unix.fnmatch('[a]', 'a'), Unix.errorMessage(9999);
      }
    })`;
    const worker = new Worker(source, { eval: true, workerData: turns });
    await once(worker, 'message');
    // The values are allocated between the copies of the array, so that it has to move.
    for (let i = 0; i < count || Atomics.load(turns, 0) === 0; i++) process.env[`GROWN_${i}`] = 'x';
    return worker.terminate();
  };
  const env = { ...process.env, TZ: undefined };
  await t.notThrowsAsync(inChild(body, { env, input: { url: PACKAGE, count: rounds(5000) } }));
});

import { Linux, Span, Unix } from 'core-unix';
import {
  descriptors,
  failsWith,
  inChild,
  needs,
  output,
  start,
  test,
} from '../../helpers/index.js';

test('each clock is read between two readings of a witness', (t) => {
  const witness = (name) =>
    BigInt(
      output('python3', [
        '-c',
        `import time; print(time.clock_gettime_ns(time.CLOCK_${name.toUpperCase()}))`,
      ]),
    );
  for (const name of ['realtime', 'monotonic', 'boottime']) {
    const readings = [
      witness(name),
      Unix.Clock.gettime(name).value,
      Linux.Clock.getTime(name).value.toNs(),
      witness(name),
    ];
    t.deepEqual(
      readings,
      readings.toSorted((a, b) => Number(a - b)),
      name,
    );
  }
  const seconds = [
    Math.floor(Date.now() / 1000),
    Unix.time(),
    Unix.gettimeofday(),
    Date.now() / 1000 + 0.001,
  ];
  t.deepEqual(
    seconds,
    seconds.toSorted((a, b) => a - b),
  );
  t.is(Unix.Clock.getres('monotonic').value, Linux.Clock.getResolution('monotonic').value.toNs());
});

test("CPU clocks count a thread's, a process's and a child's work", async (t) => {
  const [thread, whole] = [Linux.Clock.get().value, Linux.Clock.getProcessClock()].map(
    (clock) => Linux.Clock.getTime(clock).value,
  );
  t.deepEqual([thread.sign(), Span.compare(thread, whole)], [1, -1]);
  const child = start(t, 'python3', [
    '-c',
    'import time; print(time.process_time_ns(), flush=True); input()',
  ]);
  const own = BigInt(await child.line());
  t.true(Unix.Clock.gettime(Unix.Clock.getCpuclockFor(child.pid).value).value >= own);
  child.stdin.end('\n');
  await child.ended;
  failsWith(t, Unix.Clock.getCpuclockFor(child.pid), 'ESRCH');
  const { cutime, cstime } = Unix.times().unwrap();
  t.true(cutime.add(cstime).toNs() >= own - 2000n);
  const usage = Unix.ResourceUsage.get('self').unwrap();
  t.true(usage.minflt <= process.resourceUsage().minorPageFault && usage.minflt > 0);
  t.like(Unix.ResourceUsage.add(usage, usage), {
    utime: usage.utime.scale(2),
    minflt: 2 * usage.minflt,
  });
});

test('setTime is refused for a clock that cannot be set', (t) => {
  failsWith(t, Linux.Clock.setTime('monotonic', Span.second), 'EINVAL', /clock_settime/);
});

test('no sleep ends early, and the async ones use a timerfd', async (t) => {
  for (const name of ['sleep', 'nanosleep', 'sleepAsync', 'nanosleepAsync']) {
    const before = process.hrtime.bigint();
    (await Unix[name]('1500us')).unwrap();
    t.true(process.hrtime.bigint() - before >= 1_500_000n, name);
    t.true((await Unix[name]('-1s')).ok);
  }
  const abort = new AbortController();
  const sleeping = Unix.sleepAsync('1e9d', { signal: abort.signal });
  t.true(descriptors().some((line) => line.includes('timerfd')));
  abort.abort();
  failsWith(t, await sleeping, 'ECANCELED');
});

test('timers reach their listener, and a signal cuts only nanosleep short', async (t) => {
  const seen = await inChild(async ({ Unix, Span }) => {
    const heard = new Promise((resolve) => process.on('SIGALRM', resolve));
    Unix.alarm('1h');
    const { value } = Unix.setitimer('ITIMER_REAL', { value: '1ms', interval: '1ms' }).unwrap();
    const left = Unix.nanosleep('1h').unwrap();
    const before = process.hrtime.bigint();
    Unix.sleep('20ms').unwrap();
    const whole = process.hrtime.bigint() - before >= 20_000_000n;
    const { interval } = Unix.getitimer('ITIMER_REAL').unwrap();
    Unix.alarm(Span.zero);
    const [signal] = await Promise.all([heard, Unix.sleepAsync('1ms')]);
    return [
      value.toShortString(),
      left.toShortString(),
      whole,
      String(interval),
      signal,
      Unix.alarm('-1s').error.code,
    ];
  });
  t.deepEqual(seen, ['59m', '59m', true, '1ms', 'SIGALRM', 'EINVAL']);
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

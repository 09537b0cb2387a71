import { Linux, Span, Unix } from 'core-unix';
import { failsWith, output, start, startWorker, test } from '../../helpers/index.js';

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

test("the thread's clock leaves out what a Worker uses", async (t) => {
  const { getProcessClock, getThreadClock, getTime } = Linux.Clock;
  const read = () =>
    [getThreadClock(), getProcessClock()].map((clock) => getTime(clock).unwrap().ns);
  const [threadBefore, processBefore] = read();
  const worker = startWorker(
    t,
    ({ Linux: { Clock } }) => Clock.getTime(Clock.getThreadClock()).unwrap().ns,
  );
  const used = await worker.result;
  const [thread, all] = read();
  t.true(used > 0n && thread - threadBefore < all - processBefore - used / 2n);
});

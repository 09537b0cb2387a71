import { Unix } from 'core-unix';
import { descriptors, failsWith, inChild, test } from '../../helpers/index.js';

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

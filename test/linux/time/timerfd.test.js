import { closeSync } from 'node:fs';
import { Linux, Span, Unix } from 'core-unix';
import { closing, failsWith, procFields, test, throwsTypeError } from '../../helpers/index.js';

const { Timerfd } = Linux;
const fdinfo = ({ fd }) => procFields('self', `fdinfo/${fd}`);
const hoursLeft = (timer) => Math.round(Number(/\d+/.exec(fdinfo(timer).it_value)) / 3600);

for (const [clock, id] of [
  ['realtime', '0'],
  ['monotonic', '1'],
  ['boottime', '7'],
]) {
  test(`a ${clock} timer set to zero or to the past fires once`, async (t) => {
    const timer = closing(t, Timerfd.create(clock, { nonblock: true }));
    t.is(fdinfo(timer).clockid, id);
    for (const set of [
      () => Timerfd.setAfter(timer, '0s'),
      () => Timerfd.setAfter(timer, Span.ofSec(-5)),
      () => Timerfd.setAt(timer, 0n),
      () => Timerfd.setAt(timer, new Date(-1000)),
      () => Timerfd.setAt(timer, new Date(Date.now() - 1000)),
    ]) {
      set().unwrap();
      t.is((await Timerfd.readAsync(timer)).value, 1);
      failsWith(t, Timerfd.read(timer), 'EAGAIN');
      t.deepEqual(Timerfd.get(timer).value, { kind: 'notArmed' });
    }
  });

  test(`an instant is wall-clock time to a ${clock} timer, owned or not`, (t) => {
    const timer = closing(t, Timerfd.create(clock));
    Timerfd.setAt(timer, new Date(Date.now() + 5 * 3600_000)).unwrap();
    t.is(hoursLeft(timer), 5);
    const fd = timer.release();
    Timerfd.setAt(fd, BigInt(Date.now() + 7 * 3600_000) * 1_000_000n).unwrap();
    t.is(hoursLeft({ fd }), 7);
    closeSync(fd);
  });
}

test('a repeating timer reports the ticks that were missed', (t) => {
  const timer = closing(t, Timerfd.create('realtime'));
  Timerfd.setRepeatingAt(timer, new Date(Date.now() - 10.5 * 3600_000), '1h').unwrap();
  t.is(Timerfd.read(timer).value, 11);
});

test('get shows the setting, and clear removes it', (t) => {
  const timer = closing(t, Timerfd.create('monotonic'));
  Timerfd.setRepeating(timer, '1h1ns', { after: '3h' }).unwrap();
  t.deepEqual([fdinfo(timer).it_interval, hoursLeft(timer)], ['(3600, 1)', 3]);
  const { kind, after, interval } = Timerfd.get(timer).value;
  t.deepEqual([kind, Math.round(after.toSec() / 3600), String(interval)], ['repeat', 3, '1h1ns']);
  Timerfd.setAfter(timer, '1h');
  t.is(Timerfd.get(timer).value.kind, 'fireAfter');
  Timerfd.clear(timer).unwrap();
  t.is(fdinfo(timer).it_value, '(0, 0)');
});

test('ticks go on until an abort', async (t) => {
  const timer = closing(t, Timerfd.create('monotonic'));
  Timerfd.setRepeating(timer, '250us').unwrap();
  const abort = new AbortController();
  const seen = [];
  for await (const tick of Timerfd.ticks(timer, { signal: abort.signal })) {
    if (seen.push(tick.ok ? tick.value >= 1 : tick.error.code) === 3) abort.abort();
  }
  t.deepEqual(seen, [true, true, true, 'ECANCELED']);
});

test('a time needs a unit, and an interval a length', (t) => {
  const timer = closing(t, Timerfd.create('monotonic'));
  throwsTypeError(t, () => Timerfd.setAfter(timer, 5), /after must be a Span or text/);
  failsWith(t, Timerfd.setAfter(timer, '5'), 'EINVAL', /no unit/);
  failsWith(t, Timerfd.setRepeating(timer, '0s'), 'EINVAL', /interval/);
  failsWith(t, Timerfd.setAt(timer, new Date(NaN)), 'EINVAL', /invalid Date/);
});

test('after dup2, a wall-clock time is set by the clock of the timer that was copied', (t) => {
  const [source, target] = ['realtime', 'monotonic'].map((clock) =>
    closing(t, Timerfd.create(clock)),
  );
  Unix.dup2(source, target).unwrap();
  Timerfd.setAt(target, new Date(Date.now() + 2 * 3600_000)).unwrap();
  t.is(hoursLeft(target), 2);
});

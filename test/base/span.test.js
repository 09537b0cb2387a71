import { inspect } from 'node:util';
import { Span } from 'core-unix';
import { test, throwsTypeError } from '../helpers/index.js';

test('each unit converts exactly', (t) => {
  const made = [Span.ofNs, Span.ofUs, Span.ofMs, Span.ofSec, Span.ofMin, Span.ofHr, Span.ofDay];
  t.deepEqual(
    made.map((of) => of(2).toNs()),
    [
      2n,
      2_000n,
      2_000_000n,
      2_000_000_000n,
      120n * 10n ** 9n,
      7200n * 10n ** 9n,
      172800n * 10n ** 9n,
    ],
  );
  t.is(Span.ofSec(0.1).toNs(), 100_000_000n);
  t.is(Span.ofNs(2n ** 70n + 1n).toNs(), 2n ** 70n + 1n);
  const span = Span.ofMs(1500);
  t.deepEqual([span.toUs(), span.toMs(), span.toSec()], [1_500_000, 1500, 1.5]);
});

test('text uses mixed units, and reads back', (t) => {
  for (const [text, ns] of [
    ['0s', 0n],
    ['1h30m', 5400n * 10n ** 9n],
    ['-1.5ms', -1_500_000n],
    ['250us', 250_000n],
    ['1d1ns', 86400n * 10n ** 9n + 1n],
    ['1m1.000000001s', 61_000_000_001n],
  ]) {
    t.is(Span.ofNs(ns).toString(), text);
    t.is(Span.ofString(text).unwrap().toNs(), ns);
  }
});

test('a span prints, serializes and compares as a value', (t) => {
  t.is(inspect(Span.ofSec(90)), 'Span(1m30s)');
  t.is(JSON.stringify([Span.ofSec(90)]), '["1m30s"]');
  t.deepEqual(Span.ofSec(60), Span.ofMin(1));
  t.notDeepEqual(Span.ofSec(61), Span.ofMin(1));
});

test('constructors throw on what is not a length', (t) => {
  t.throws(() => Span.ofSec(NaN), { instanceOf: RangeError, message: /Span\.ofSec.*NaN/ });
  t.throws(() => Span.ofDay(1e300), { instanceOf: RangeError });
  throwsTypeError(t, () => Span.ofSec('1'), /count must be a number/);
  t.regex(Span.ofString('5').error.message, /5 has no unit/);
});

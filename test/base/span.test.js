import { inspect } from 'node:util';
import fc from 'fast-check';
import { Percent, Span } from 'core-unix';
import { needs, output, test, throwsTypeError } from '../helpers/index.js';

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

test('arithmetic is exact, and rounds once', (t) => {
  const long = Span.day.scale(365_000).add(Span.nanosecond);
  t.is(long.sub('365000d').toNs(), 1n);
  t.deepEqual(
    [Span.second.div(3), Span.second.div(-0.5), Span.hour.neg().abs(), Span.ofNs(3).scale(0.5)].map(
      String,
    ),
    ['333.333333ms', '-2s', '1h', '2ns'],
  );
  t.deepEqual([Span.hour.ratio('40m'), Span.zero.sign(), Span.minute.neg().sign()], [1.5, 0, -1]);
  t.deepEqual(
    [
      Span.min('1s', '2s'),
      Span.max('1s', '2s'),
      Span.hour.clamp('1s', '1m'),
      Span.zero.clamp('1s', '1m'),
    ].map(String),
    ['1s', '2s', '1m', '1s'],
  );
  t.deepEqual([Span.compare('59s', Span.minute), Span.equal('60s', Span.minute)], [-1, true]);
  for (const bad of [
    () => Span.second.div(0),
    () => Span.second.clamp('2s', '1s'),
    () => Span.day.scale(1e300),
  ])
    t.throws(bad, { instanceOf: RangeError });
});

test('create undoes toParts', (t) => {
  const span = Span.create({ sign: -1, day: 1, hr: 2, min: 3, sec: 4, ms: 5, us: 6, ns: 7 });
  t.deepEqual(span.toParts(), { sign: -1, hr: 26, min: 3, sec: 4, ms: 5, us: 6, ns: 7 });
  t.deepEqual(Span.create(span.toParts()), span);
});

test('the forms for people', (t) => {
  const of = (text) => Span.ofString(text).unwrap();
  t.deepEqual(
    ['4h', '90m', '-9.99ms', '999.9us', '0s', '123456d'].map((text) => of(text).toShortString()),
    ['4h', '1.5h', '-9.9ms', '999us', '0ns', '1e5d'],
  );
  const options = [
    {},
    { unitOfTime: 's' },
    { alignDecimal: true },
    { decimals: 0 },
    { unitOfTime: 'ms', delimiter: ',' },
  ];
  t.deepEqual(
    options.map((each) => of('90m').toStringHum(each)),
    ['1.5h', '5_400s', '1.500h ', '2h', '5,400,000ms'],
  );
});

test('randomize spreads over the whole range, and no further', (t) => {
  const drawn = Array.from({ length: 2000 }, () =>
    Span.second.randomize(Percent.ofPercentage(10)).toMs(),
  );
  const [least, most] = [Math.min(...drawn), Math.max(...drawn)];
  t.true(least >= 900 && least < 920 && most > 1080 && most <= 1100);
  t.throws(() => Span.second.randomize(Percent.ofMult(2)), { message: /0% to 100%/ });
});

test('every span reads back from its text', (t) => {
  const sizes = fc
    .integer({ min: 0, max: 92 })
    .chain((bits) => fc.bigInt(-(2n ** BigInt(bits)), 2n ** BigInt(bits)));
  const holds = (ns) => Span.ofString(Span.ofNs(ns).toString()).value.toNs() === ns;
  t.notThrows(() => fc.assert(fc.property(sizes, holds), { seed: 1, numRuns: 10_000 }));
});

test('it reads what people type, and names the cause where that is ambiguous', (t) => {
  const typed = {
    ' 1h 30m\r\n': '1h30m',
    '5 s': '5s',
    '250µs': '250us',
    '2min 3 sec': '2m3s',
    '30m1h': '1h30m',
    '.5s': '500ms',
    '2.5 Hrs': '2h30m',
    '100 MS': '100ms',
    '3 milliseconds': '3ms',
    '-1 week': '-7d',
    '1_000.000_5s': '16m40.0005s',
    '\ufeff5\u00a0s': '5s',
    0: '0s',
    P1W2DT3H4M5S: '9d3h4m5s',
    'PT0,25S': '250ms',
    '-PT1.5H': '-1h30m',
    'PT-0.5S': '-500ms',
    P0Y0M0DT0H5M0S: '5m',
  };
  for (const [text, same] of Object.entries(typed)) t.is(String(Span.ofString(text).value), same);
  const causes = {
    5: /no unit/,
    '1,5s': /comma/,
    '1M': /minutes or months/,
    '1 fortnight': /unknown unit/,
    '5 minuets': /did you mean 'minutes'/,
    '1h 30': /30 has no unit/,
    0.5: /no unit/,
    '1 month': /no fixed length/,
    '2y': /no fixed length/,
    P1M: /no fixed length/,
    P1Y2D: /no fixed length/,
    PT: /not an ISO 8601/,
    P1H: /not an ISO 8601/,
    'PT1M 30S': /white space/,
    '1 500ms': /white space/,
    '1__0s': /between digits/,
    '1:30': /colon/,
    infinity: /finite/,
    '': /empty/,
    '1h-5m': /expected a number/,
    ['1s'.repeat(600)]: /1 KiB/,
  };
  for (const [text, cause] of Object.entries(causes))
    t.regex(Span.ofString(text).error.message, cause);
});

test('the form for people reads back, in every unit', (t) => {
  const units = fc.constantFrom('d', 'h', 'm', 's', 'ms', 'us', 'ns');
  const spans = fc.bigInt(-(2n ** 70n), 2n ** 70n).map(Span.ofNs);
  const printed = fc.sample(fc.tuple(spans, units, fc.boolean()), { seed: 1, numRuns: 500 });
  for (const [span, unitOfTime, alignDecimal] of printed) {
    const text = span.toStringHum({ unitOfTime, alignDecimal, decimals: 20 });
    t.deepEqual(Span.ofString(text).value, span, text);
  }
  t.is(Percent.ofString('12_500bp').value.toMult(), 1.25);
});

needs('systemd-analyze')('it reads what systemd does', (t) => {
  const names =
    'usec us µs msec ms seconds second sec s minutes minute min m hours hour hr h days day d weeks week w';
  const gap = fc.constantFrom('', ' ');
  const part = fc.tuple(fc.nat(999), gap, fc.constantFrom(...names.split(' ')), gap);
  const parts = fc.array(part, { minLength: 1, maxLength: 4 });
  const texts = fc.sample(parts, { seed: 1, numRuns: 300 }).map((each) => each.flat().join(''));
  const said = output('systemd-analyze', ['timespan', ...texts]).matchAll(/^ *[uµμ]s: (\d+)$/gm);
  t.deepEqual(
    texts.map((text) => Span.ofString(text).value.toNs()),
    [...said].map(([, us]) => BigInt(us) * 1000n),
  );
});

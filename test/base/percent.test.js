import { inspect } from 'node:util';
import fc from 'fast-check';
import { Percent } from 'core-unix';
import { test } from '../helpers/index.js';

test('the three units agree, with no rounding noise', (t) => {
  const forms = [
    Percent.ofMult(0.56),
    Percent.ofPercentage(56),
    Percent.ofBp(5600),
    ...['56%', ' 56 % ', '0.56x', '5.6e3bp'].map((text) => Percent.ofString(text).unwrap()),
  ];
  for (const percent of forms)
    t.deepEqual([percent.toMult(), percent.toPercentage(), percent.toBp()], [0.56, 56, 5600]);
  t.deepEqual([Percent.ofBp(2500).apply(8), Percent.ofBp(2500).scale(2).toMult()], [2, 0.5]);
});

test('it prints in the unit that suits it', (t) => {
  t.deepEqual(
    [0, 2, -0.25, 0.0005, 1 / 3].map((mult) => String(Percent.ofMult(mult))),
    ['0x', '2x', '-25%', '5bp', '33.3333%'],
  );
});

test('its JSON reads back exactly', (t) => {
  const holds = (mult) => Percent.ofString(Percent.ofMult(mult).toJSON()).value.toMult() === mult;
  t.notThrows(() =>
    fc.assert(fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), holds), {
      seed: 1,
      numRuns: 5000,
    }),
  );
});

test('bad text says what is wrong', (t) => {
  const causes = {
    '': /empty/,
    5: /no unit/,
    '1,5%': /comma/,
    '5 pc': /unknown unit 'pc'/,
    'nan%': /expected a number/,
    '1e999x': /out of range/,
    ['1'.repeat(2000)]: /1 KiB/,
  };
  for (const [text, cause] of Object.entries(causes))
    t.regex(Percent.ofString(text).error.message, cause);
  t.throws(() => Percent.ofMult(NaN), { instanceOf: RangeError });
});

test('it shows as its text in a log', (t) => {
  t.is(inspect(Percent.ofString('12.5%').unwrap()), 'Percent(12.5%)');
});

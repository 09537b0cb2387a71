import { constants } from 'node:os';
import { Signal } from 'core-unix';
import { test } from '../../helpers/index.js';

test('signals have the numbers that Node gives them', (t) => {
  for (const [name, number] of Object.entries(constants.signals))
    t.is(Signal.toNumber(name), number);
  t.deepEqual([6, 29, 40].map(Signal.ofNumber), ['SIGABRT', 'SIGIO', 40]);
  t.throws(() => Signal.ofNumber(65), { instanceOf: RangeError });
});

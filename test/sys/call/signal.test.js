import { constants } from 'node:os';
import { Signal } from 'core-unix';
import { MUSL, needs, output, test, throwsTypeError } from '../../helpers/index.js';

test('signals have the numbers that Node gives them', (t) => {
  for (const [name, number] of Object.entries(constants.signals))
    t.is(Signal.toNumber(name), number);
  t.deepEqual([6, 29, 40].map(Signal.ofNumber), ['SIGABRT', 'SIGIO', 40]);
  t.throws(() => Signal.ofNumber(65), { instanceOf: RangeError });
});

needs('bash')("ofString reads each of bash's names, in any case and with or without SIG", (t) => {
  const listed = [...output('bash', ['-c', 'kill -l']).matchAll(/(\d+)\) (\S+)/g)];
  t.true(listed.length > 60);
  // bash may be on another C library than Node.
  const shift = (MUSL ? 35 : 34) - Number(listed.find(([, , name]) => name === 'SIGRTMIN')[1]);
  for (const [, number, name] of listed) {
    t.is(Signal.ofString(number).value, Signal.ofNumber(Number(number)));
    const expected = Number(number) + (name.startsWith('SIGRTMIN') ? shift : 0);
    for (const text of [name, name.slice(3), ` ${name.toLowerCase()}\r\n`])
      t.is(Signal.ofString(text).value, Signal.ofNumber(expected), text);
  }
});

test('what is no signal is refused with its cause', (t) => {
  const causes = {
    '': /empty/,
    65: /from 0 to 64/,
    '-9': /leave it out/,
    'RTMIN+40': /outside the real-time/,
    'RTMAX+1': /outside the real-time/,
    'RTMIN-1': /outside the real-time/,
    'SIG TERM': /white space/,
    trem: /did you mean 'SIGTERM'/,
    INFO: /is not a signal$/,
    1.5: /is not a signal$/,
  };
  for (const [text, cause] of Object.entries(causes))
    t.regex(Signal.ofString(text).error.message, cause);
  throwsTypeError(t, () => Signal.toNumber('SIGRTMIN'), /Signal\.ofString reads such text$/);
});

import fc from 'fast-check';
import { Unix } from 'core-unix';
import {
  agrees,
  askPython,
  failsWith,
  generate,
  needs,
  output,
  test,
} from '../../helpers/index.js';

needs('python3')("every directive, flag and width gives what Python's does", (t) => {
  const directive = fc
    .tuple(
      fc.constantFrom('', '', '-', '_', '0', '^', '#', '0^'),
      fc.constantFrom('', '', '1', '5', '12'),
      fc.constantFrom(...'aAbBcCdDeFgGhHIjklmMnpPrRsStTuUVwWxXyYZ%q', 'Ey', 'Od', 'OH'),
    )
    .map((parts) => `%${parts.join('')}`);
  const format = fc.array(directive, { maxLength: 5 }).map((parts) => `${parts.join('é')} %z`);
  const zone = fc.constantFrom('UTC0', 'America/St_Johns', 'Asia/Kathmandu', 'Europe/Dublin');
  const cases = generate(
    fc.tuple(zone, fc.integer({ min: 0, max: 2 ** 31 - 1 }), format),
    1500,
  ).sort();
  const source = `import os, time
def answer(zone, seconds, format):
  os.environ['TZ'] = zone
  time.tzset()
  return time.strftime(format, time.localtime(seconds))`;
  agrees(t, cases, askPython(source, cases), ([TZ, seconds, text]) => {
    if (process.env.TZ !== TZ) process.env.TZ = TZ;
    return Unix.strftime(Unix.localtime(seconds).unwrap(), text).unwrap();
  });
});

needs('date')("with any flag or width, %s and %z follow the Tm's offset", (t) => {
  process.env.TZ = 'Asia/Tokyo';
  const format = '%-s|%_14s|%014s|%^s|%Es|%%s|%-z|%_z|%8z|%_8z|%^Z';
  for (const seconds of [-86_400, 1_720_000_000]) {
    const tm = { ...Unix.gmtime(seconds - 12_600).value, tm_gmtoff: -12_600, tm_zone: 'NST' };
    const env = { ...process.env, TZ: 'NST3:30' };
    t.is(Unix.strftime(tm, format).value, output('date', [`-d@${seconds}`, `+${format}`], { env }));
  }
  t.is(Unix.strftime(Unix.gmtime(0).value, '%3%s').value, '  %s');
});

test('a width that no string could have is an error', (t) => {
  failsWith(t, Unix.strftime(Unix.gmtime(0).value, '%99999999999d'), 'EOVERFLOW');
});

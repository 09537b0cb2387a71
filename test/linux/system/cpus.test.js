import { readFileSync } from 'node:fs';
import { Linux } from 'core-unix';
import { failsWith, output, test } from '../../helpers/index.js';

test("cpuListOfString reads the kernel's whole format", (t) => {
  const lastCpu = Number(
    /\d+$/.exec(readFileSync('/sys/devices/system/cpu/possible', 'utf8').trim()),
  );
  const lists = {
    '\n': [],
    '3,0-1,1\n': [0, 1, 3],
    '1, 2 4,,': [1, 2, 4],
    '0-9:2/4': [0, 1, 4, 5, 8, 9],
    '1-7:3': [1, 4, 7],
    2047: [2047],
    N: [lastCpu],
    '0-N:1/100000': [0],
    'all:1/100000': [0],
  };
  for (const [text, cpus] of Object.entries(lists))
    t.deepEqual(Linux.cpuListOfString(text).unwrap(), cpus, text);
  const causes = {
    '3-1': /backwards/,
    '1-': /not a CPU/,
    '0x1': /not a CPU/,
    '0-4:3/2': /group/,
    '0-4:0': /group/,
    '0-99999999999': /past the last/,
  };
  for (const [text, cause] of Object.entries(causes))
    t.regex(Linux.cpuListOfString(text).error.message, cause);
});

test('the lists of CPUs agree with lscpu and /sys', (t) => {
  const online = output('lscpu', ['--online', '--parse=CPU']).match(/^\d+/gm).map(Number);
  t.deepEqual(
    [Linux.onlineCpus().value, Linux.cpusLocalToNic('lo').value, Linux.cores().value],
    [online, online, online.length],
  );
  t.deepEqual(
    Linux.isolatedCpus().value,
    Linux.cpuListOfString(readFileSync('/sys/devices/system/cpu/isolated', 'utf8')).value,
  );
  failsWith(t, Linux.cpusLocalToNic('nosuch0'), 'ENOENT');
  failsWith(t, Linux.cpusLocalToNic('../lo'), 'EINVAL');
});

import { readFileSync } from 'node:fs';
import { Unix } from 'core-unix';
import { failsWith, output, start, test } from '../../helpers/index.js';

const RESOURCES =
  'AS CORE CPU DATA FSIZE LOCKS MEMLOCK MSGQUEUE NICE NOFILE NPROC RSS RTPRIO RTTIME SIGPENDING STACK'.split(
    ' ',
  );

test('every limit agrees with prlimit, here and in another process', (t) => {
  const { pid } = start(t, 'cat', []);
  const rows = (of) =>
    output('prlimit', ['--pid', of, '--raw', '--noheadings', '-o', 'RESOURCE,SOFT,HARD']).split(
      '\n',
    );
  const ours = (options) =>
    RESOURCES.map((name) =>
      [name, ...Object.values(Unix.RLimit.get(`RLIMIT_${name}`, options).value)]
        .join(' ')
        .replaceAll('Infinity', 'unlimited'),
    );
  t.deepEqual(ours(), rows(process.pid));
  Unix.RLimit.set('RLIMIT_FSIZE', { cur: 8 * 2 ** 30, max: Infinity }, { pid }).unwrap();
  t.regex(readFileSync(`/proc/${pid}/limits`, 'utf8'), /Max file size +8589934592 +unlimited/);
  t.deepEqual(ours({ pid }), rows(pid));
  failsWith(
    t,
    Unix.RLimit.set('RLIMIT_CPU', { cur: 2, max: 1 }, { pid }),
    'EINVAL',
    /more than max/,
  );
});

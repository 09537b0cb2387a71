import { readdirSync } from 'node:fs';
import { Linux, Unix } from 'core-unix';
import {
  failsWith,
  needs,
  output,
  procFields,
  start,
  startNode,
  test,
} from '../../helpers/index.js';

test('affinity is set for every thread or for one, with a mask past 1,024 CPUs', async (t) => {
  const allowed = Linux.schedGetaffinity().unwrap();
  t.deepEqual(allowed, Linux.cpuListOfString(procFields('self').Cpus_allowed_list).value);
  const [first, last] = [allowed[0], allowed.at(-1)];
  const body = ({ Linux }, [a, b]) =>
    console.log(
      Linux.schedSetaffinity([a, 5000]).ok,
      Linux.schedSetaffinityThisThread([b]).ok,
      process.stdin.resume() && '',
    );
  const child = startNode(t, body, { input: [first, last] });
  t.is(await child.line(), 'true true ');
  const [main, ...others] = readdirSync(`/proc/${child.pid}/task`)
    .map(Number)
    .sort((a, b) => (b === child.pid) - (a === child.pid))
    .map((id) => Number(procFields(`${child.pid}/task/${id}`).Cpus_allowed_list));
  t.deepEqual(
    [main, [...new Set(others)], Linux.schedGetaffinity({ pid: child.pid }).value],
    [last, [first], [last]],
  );
  failsWith(t, Linux.schedSetaffinity([5000], { pid: child.pid }), 'EINVAL');
});

needs('root')('a priority of -1 is no error, and policies show in chrt', (t) => {
  const { pid } = start(t, 'cat', []);
  Linux.setpriority(-1, { pid }).unwrap();
  t.deepEqual(
    [output('ps', ['-o', 'nice=', pid]).trim(), Linux.getpriority({ pid }).value],
    ['-1', -1],
  );
  Unix.Scheduler.set('SCHED_BATCH', { pid }).unwrap();
  t.regex(output('chrt', ['-p', pid]), /SCHED_BATCH/);
  output('chrt', ['--idle', '--reset-on-fork', '-p', '0', pid]);
  t.deepEqual(Unix.Scheduler.get({ pid }).value, { policy: 'SCHED_IDLE', priority: 0 });
  failsWith(
    t,
    Unix.Scheduler.set('SCHED_FIFO', { pid }),
    'EINVAL',
    /priority of SCHED_FIFO.*1 to 99/,
  );
});

import { Unix } from 'core-unix';
import { failsWith, inChild, needs, test } from '../../helpers/index.js';

test("getpid and getppid agree with Node's", (t) => {
  t.deepEqual(
    [Unix.getpid(), Unix.getppid(), Unix.getppidExn()],
    [process.pid, process.ppid, process.ppid],
  );
});

needs('namespaces')('the first process of a namespace has no parent', async (t) => {
  const body = ({ OrError, Unix }) => [Unix.getppid(), OrError.tryWith(Unix.getppidExn).ok];
  t.deepEqual(await inChild(body, { wrapper: ['unshare', '--pid', '--fork'] }), [undefined, false]);
});

test('signal 0 tells whether a process exists', (t) => {
  const pid = Unix.forkExec({ prog: 'true', argv: ['true'] }).unwrap();
  t.true(Unix.kill(pid, 0).ok);
  Unix.waitpidExn(pid);
  failsWith(t, Unix.kill(pid, 0), 'ESRCH', new RegExp(`pid ${pid}`));
});

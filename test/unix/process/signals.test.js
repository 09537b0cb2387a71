import { once } from 'node:events';
import { Unix } from 'core-unix';
import {
  eventually,
  failsWith,
  inChild,
  isRunning,
  output,
  procFields,
  runNode,
  start,
  startNode,
  test,
} from '../../helpers/index.js';

test('killGroup reaches every member, and refuses what would mean everyone', async (t) => {
  const leader = start(t, 'sh', ['-c', 'sleep 100 & echo $!; wait'], { detached: true });
  const member = Number(await leader.line());
  t.deepEqual([Unix.getpgid(member).value, Unix.getsid(member).value], [leader.pid, leader.pid]);
  Unix.killGroup(leader.pid, 'SIGTERM').unwrap();
  t.is((await leader.ended).signal, 'SIGTERM');
  await eventually(() => !isRunning(member));
  for (const pgid of [1, 0, -1]) failsWith(t, Unix.killGroup(pgid, 0), 'EINVAL');
});

test('setpgid, setsid, nice and sigprocmask show in ps', async (t) => {
  const led = startNode(t, ({ Unix }) =>
    console.log(Unix.setpgid(0, 0).ok, Unix.setsid().error.code, process.stdin.resume() && ''),
  );
  t.is(await led.line(), 'true EPERM ');
  t.is(Number(output('ps', ['-o', 'pgid=', led.pid])), led.pid);
  const child = startNode(t, ({ Unix }) => {
    Unix.sigprocmask('SIG_SETMASK', ['SIGHUP']);
    console.log(
      Unix.setsid().value,
      Unix.nice(3).value,
      Unix.sigprocmask('SIG_BLOCK', ['SIGINT']).value.join(),
      Unix.gettid(),
    );
    process.stdin.resume();
  });
  const [sid, nice, blocked, tid] = (await child.line()).split(' ');
  t.deepEqual(output('ps', ['-o', 'sid=,nice=', child.pid]).trim().split(/ +/), [sid, nice]);
  t.deepEqual([blocked, Number(tid)], ['SIGHUP', child.pid]);
  t.regex(procFields(child.pid).SigBlk, /^0+3$/);
});

test('pause returns after a signal', async (t) => {
  const heard = await inChild(({ Unix }) => {
    process.on('SIGALRM', () => {});
    Unix.setitimer('ITIMER_REAL', { value: '5ms', interval: '5ms' });
    const { ok } = Unix.pause();
    Unix.alarm('0s');
    return ok;
  });
  t.true(heard);
});

test('exitImmediately skips the exit event, and abort raises SIGABRT', async (t) => {
  const ended = await runNode(({ Unix }) => {
    process.on('exit', () => console.log('exit event'));
    Unix.exitImmediately(9);
  });
  t.like(ended, { code: 9, stdout: '' });
  const aborted = startNode(
    t,
    ({ Unix }) => Unix.RLimit.set('RLIMIT_CORE', { cur: 0, max: 0 }).map(Unix.abort),
    { stdio: 'ignore' },
  );
  t.is((await once(aborted, 'exit'))[1], 'SIGABRT');
});

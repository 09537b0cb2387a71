import { setImmediate } from 'node:timers/promises';
import { Linux, Unix } from 'core-unix';
import { closing, eventually, failsWith, isRunning, start, test } from '../../helpers/index.js';

test('a pidfd signals and awaits a process that is not our child', async (t) => {
  const parent = start(t, 'sh', ['-c', 'sleep 100 & echo $!; wait $! 2>/dev/null; echo $?']);
  const pid = Number(await parent.line());
  const pidfd = closing(t, Linux.Pidfd.open(pid));
  const exited = Linux.Pidfd.exitedAsync(pidfd);
  t.is(await Promise.race([exited, setImmediate()]), undefined);
  Linux.Pidfd.sendSignal(pidfd, 'SIGKILL').unwrap();
  t.true((await exited).ok);
  t.is(await parent.line(), '137');
  await eventually(() => !isRunning(pid));
  failsWith(t, Linux.Pidfd.sendSignal(pidfd, 'SIGKILL'), 'ESRCH');
});

test('another kind of descriptor is refused', async (t) => {
  failsWith(t, await Linux.Pidfd.exitedAsync(closing(t, Unix.pipe())[0]), 'EBADF', /not a pidfd/);
});

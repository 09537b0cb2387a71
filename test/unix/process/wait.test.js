import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { ExitOrSignal, ExitOrSignalOrStop, Process, Unix } from 'core-unix';
import {
  children,
  eventually,
  failsWith,
  inChild,
  injecting,
  isRunning,
  needs,
  test,
} from '../../helpers/index.js';

const shell = (command) => Unix.forkExec({ prog: 'sh', argv: ['sh', '-c', command] }).unwrap();

for (const name of ['waitpid', 'waitpidAsync']) {
  test(`${name} tells an exit from a signal`, async (t) => {
    t.deepEqual((await Unix[name](shell('exit 3'))).value, { kind: 'exited', code: 3 });
    const pid = shell('exec sleep 100');
    Unix.kill(pid, 'SIGKILL').unwrap();
    t.deepEqual((await Unix[name](pid)).value, {
      kind: 'signaled',
      signal: 'SIGKILL',
      coreDumped: false,
    });
    failsWith(t, await Unix[name](pid), 'ECHILD');
    t.is((await Unix[name](shell('kill -40 $$'))).value.signal, 40);
  });
}

test("waitpidAsync and child_process keep to their own children's statuses", async (t) => {
  const codes = Array.from({ length: 30 }, (_, i) => i);
  const theirs = codes.map(async (i) => (await once(spawn('sh', ['-c', `exit ${i}`]), 'exit'))[0]);
  const ours = codes.map(async (i) => (await Unix.waitpidAsync(shell(`exit ${i}`))).value.code);
  t.deepEqual([await Promise.all(theirs), await Promise.all(ours)], [codes, codes]);
});

test('an aborted wait reaps nothing', async (t) => {
  const pid = shell('exec sleep 100');
  const abort = new AbortController();
  const pending = Unix.waitpidAsync(pid, { signal: abort.signal });
  Unix.kill(pid, 'SIGTERM');
  abort.abort();
  failsWith(t, await pending, 'ECANCELED');
  await eventually(() => !isRunning(pid));
  t.is(Unix.waitpid(pid).value.signal, 'SIGTERM');
});

for (const errno of ['ENOSYS', 'EPERM']) {
  needs('strace')(`waitpidAsync works where pidfd_open gives ${errno}`, async (t) => {
    const body = async ({ Unix }) => {
      const pid = Unix.forkExec({ prog: 'sleep', argv: ['sleep', '100'] }).unwrap();
      const abort = new AbortController();
      const waits = [Unix.waitpidAsync(pid, { signal: abort.signal }), Unix.waitpidAsync(pid)];
      await new Promise(setImmediate);
      abort.abort();
      Unix.kill(pid, 'SIGTERM');
      const [aborted, served] = await Promise.all(waits);
      return [aborted.error.code, served.value.signal];
    };
    const wrapper = injecting(`pidfd_open:error=${errno}`);
    t.deepEqual(await inChild(body, { wrapper }), ['ECANCELED', 'SIGTERM']);
  });
}

test('a status reads as words, and waitpidExn throws them', (t) => {
  const killed = { kind: 'signaled', signal: 'SIGSEGV', coreDumped: true };
  t.is(
    ExitOrSignal.toStringHum(killed),
    'died after receiving SIGSEGV (signal number 11), and dumped core',
  );
  t.deepEqual([{ kind: 'exited', code: 0 }, killed].map(ExitOrSignal.isOk), [true, false]);
  t.is(ExitOrSignal.orError({ kind: 'exited', code: 3 }).error.message, 'exited with code 3');
  t.notThrows(() => Unix.waitpidExn(shell('true')));
  t.throws(() => Unix.waitpidExn(shell('exit 2')), { message: /exited with code 2/ });
});

for (const twin of ['', 'Async']) {
  test(`wait${twin} picks by pid, by group, or any`, async (t) => {
    const inGroup = (code) =>
      Unix.forkExec({
        prog: 'sh',
        argv: ['sh', '-c', `exit ${code}`],
        preexec: [{ kind: 'setpgid' }],
      }).unwrap();
    const [grouped, other, mine, named] = [
      inGroup(1),
      inGroup(2),
      shell('exit 3'),
      shell('exit 4'),
    ];
    const found = [];
    for (const on of [{ pid: named }, { group: grouped }, 'myGroup', 'any'])
      found.push((await Unix[`wait${twin}`](on)).value);
    t.deepEqual(
      found.map(({ pid, status }) => [pid, status.code]),
      [
        [named, 4],
        [grouped, 1],
        [mine, 3],
        [other, 2],
      ],
    );
    failsWith(t, await Unix[`wait${twin}`]('any'), 'ECHILD');
  });

  test(`waitUntraced${twin} reports a stop, and waitWithResourceUsage${twin} the end`, async (t) => {
    const pid = shell('kill -STOP $$');
    const { status } = (await Unix[`waitUntraced${twin}`]({ pid })).value;
    t.is(ExitOrSignalOrStop.toStringHum(status), 'stopped by SIGSTOP (signal number 19)');
    t.deepEqual(
      [Unix.waitNohang({ pid }).value, Unix.waitNohangUntraced('any').value],
      [undefined, undefined],
    );
    Unix.kill(pid, 'SIGCONT');
    const { usage } = (await Unix[`waitWithResourceUsage${twin}`]({ pid })).value;
    t.true(usage.maxrss > 0 && usage.nvcsw > 0);
  });
}

test('waitAsync for any child passes over those that have an owner', async (t) => {
  const theirs = once(spawn('sh', ['-c', 'exit 1']), 'exit');
  const child = Process.spawn('sh', ['-c', 'exit 2']).unwrap();
  const sleeper = shell('exec sleep 100');
  const awaited = Unix.waitpidAsync(sleeper);
  Unix.kill(sleeper, 'SIGKILL');
  const loose = shell('exit 4');
  while (children().some(isRunning)); // With the loop held up, all four stay zombies.
  t.is((await Unix.waitAsync('any')).value.pid, loose);
  t.deepEqual(
    [(await theirs)[0], (await child.wait()).value.code, (await awaited).value.signal],
    [1, 2, 'SIGKILL'],
  );
});

needs('root', 'namespaces')(
  'group 1 is waited for only from inside it, since the kernel takes -1 for any child',
  async (t) => {
    const body = ({ Unix }) => {
      const exiting = (code, preexec) =>
        Unix.forkExec({ prog: 'sh', argv: ['sh', '-c', `exit ${code}`], preexec }).unwrap();
      const outside = Unix.wait({ group: 1 }).error.code;
      Unix.setsid().unwrap();
      exiting(4, [{ kind: 'setsid' }]);
      exiting(5, []);
      return [
        outside,
        Unix.wait({ group: 1 }).value.status.code,
        Unix.wait({ group: 1 }).error.code,
      ];
    };
    t.deepEqual(await inChild(body, { wrapper: ['unshare', '--pid', '--fork', '--mount-proc'] }), [
      'EINVAL',
      5,
      'ECHILD',
    ]);
  },
);

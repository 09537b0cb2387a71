import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { ExitOrSignal, Unix } from 'core-unix';
import {
  eventually,
  failsWith,
  inChild,
  injecting,
  isRunning,
  needs,
  test,
} from '../helpers/index.js';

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

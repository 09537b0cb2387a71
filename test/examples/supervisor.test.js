import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import {
  children,
  eventually,
  isRunning,
  needs,
  output,
  procFields,
  smallDisks,
  start,
  test,
} from '../helpers/index.js';

const MAIN = fileURLToPath(new URL('../../examples/dist/supervisor/main.js', import.meta.url));

async function until(child, pattern) {
  for (;;) {
    const match = pattern.exec((await child.line()).trim());
    if (match) return match[1];
  }
}

const STRAY = `setsid sh -c "trap \\"\\" TERM; echo stray \\$\\$; exec sleep 100"`;

const failure = (args, wrapper = []) => {
  const [program, ...rest] = [...wrapper, process.execPath, MAIN, ...args];
  return spawnSync(program, rest, { encoding: 'utf8' });
};

test('it restarts a command that fails, once all that it left has gone', async (t) => {
  const command = `sh -c '(${STRAY} &) | head -1; exit 3'`;
  const supervisor = start(t, process.execPath, [MAIN, '--kill-after', '50ms', command]);
  const stray = await until(supervisor, /^stray (\d+)/);
  await until(supervisor, /exited with code 3/);
  t.is(procFields(stray), undefined);
  for (const pattern of [/restarts in/, /started as/]) await until(supervisor, pattern);
  supervisor.kill('SIGTERM');
  t.is((await supervisor.ended).code, 0);
});

needs('root', 'namespaces')("as PID 1 it reaps orphans that are not its commands'", async (t) => {
  const namespace = ['--pid', '--fork', '--kill-child', '--mount-proc'];
  const outer = start(t, 'unshare', [...namespace, process.execPath, MAIN, 'sleep 100']);
  await until(outer, /started as/);
  const [init] = children(outer.pid);
  output('nsenter', ['--pid', '--target', String(init), 'sh', '-c', '(sleep 0.1; exit 7) &']);
  await until(outer, /orphan \d+ exited with code 7/);
  process.kill(init, 'SIGTERM');
  t.is((await outer.ended).code, 0);
});

test('nothing outlives a SIGKILL of it', async (t) => {
  const supervisor = start(t, process.execPath, [MAIN, `sh -c '${STRAY} & wait'`]);
  const stray = await until(supervisor, /^stray (\d+)/);
  supervisor.kill('SIGKILL');
  t.true(await eventually(() => !isRunning(stray)));
});

test('it forwards signals, and SIGTERM stops the whole tree', async (t) => {
  const command = `sh -c 'trap "echo heard" HUP; sleep 100 & echo member $!; ${STRAY} & while :; do wait; done'`;
  const supervisor = start(t, process.execPath, [MAIN, '--kill-after', '100ms', command]);
  const pids = [await until(supervisor, /^member (\d+)/), await until(supervisor, /^stray (\d+)/)];
  supervisor.kill('SIGHUP');
  await until(supervisor, /^heard/);
  supervisor.kill('SIGTERM');
  t.is((await supervisor.ended).code, 0);
  t.deepEqual(pids.filter(isRunning), []);
});

test('a program that does not exist is an error, not a restart loop', (t) => {
  const { status, stderr } = failure(['no-such-program']);
  t.is(status, 1);
  t.regex(stderr, /ENOENT.*no-such-program/);
});

needs('root', 'namespaces')('limits with no cgroup are an error, and nothing runs', (t) => {
  const { status, stdout, stderr } = failure(
    ['--memory', '64', 'echo ran'],
    smallDisks('/sys/fs/cgroup'),
  );
  t.deepEqual([status, stdout], [1, '']);
  t.regex(stderr, /^supervisor: .*cgroup/);
  t.regex(failure(['--memory', '64M', 'true']).stderr, /--memory takes a plain number/);
});

import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { isRunning, start, test } from '../helpers/index.js';

const MAIN = fileURLToPath(new URL('../../examples/dist/supervisor/main.js', import.meta.url));

async function until(child, pattern) {
  for (;;) {
    const match = pattern.exec((await child.line()).trim());
    if (match) return match[1];
  }
}

test('it restarts a command that fails, and reaps its orphans', async (t) => {
  const supervisor = start(t, process.execPath, [
    MAIN,
    `sh -c 'setsid -f sh -c "exit 7"; sleep 0.1; exit 3'`,
  ]);
  for (const pattern of [
    /orphan \d+ exited with code 7/,
    /exited with code 3/,
    /restarts in/,
    /started as/,
  ])
    await until(supervisor, pattern);
  supervisor.kill('SIGTERM');
  t.is((await supervisor.ended).code, 0);
});

test('it forwards signals, and SIGTERM stops the whole tree', async (t) => {
  const stray = `setsid sh -c "trap \\"\\" TERM; echo stray \\$\\$; exec sleep 100"`;
  const command = `sh -c 'trap "echo heard" HUP; sleep 100 & echo member $!; ${stray} & while :; do wait; done'`;
  const supervisor = start(t, process.execPath, [MAIN, '--kill-after', '100ms', command]);
  const pids = [await until(supervisor, /^member (\d+)/), await until(supervisor, /^stray (\d+)/)];
  supervisor.kill('SIGHUP');
  await until(supervisor, /^heard/);
  supervisor.kill('SIGTERM');
  t.is((await supervisor.ended).code, 0);
  t.deepEqual(pids.filter(isRunning), []);
});

test('a program that does not exist is an error, not a restart loop', (t) => {
  const { status, stderr } = spawnSync(process.execPath, [MAIN, 'no-such-program'], {
    encoding: 'utf8',
  });
  t.is(status, 1);
  t.regex(stderr, /ENOENT.*no-such-program/);
});

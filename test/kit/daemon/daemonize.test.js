import { spawnSync } from 'node:child_process';
import { readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Process } from 'core-unix';
import { callSource, eventually, isRunning, output, tempDir, test } from '../../helpers/index.js';

function script(t, body) {
  const path = join(realpathSync(tempDir(t)), 'daemon.mjs');
  writeFileSync(path, callSource(body));
  return path;
}

const logOf = (path) => readFileSync(`${path}.log`, 'utf8');

test('the daemon has its own session and no terminal, the same arguments, and unmarked children', async (t) => {
  const path = script(t, async ({ Daemon, Process, Unix }) => {
    const { ready } = await Daemon.daemonize({ stdout: `${process.argv[1]}.log`, umask: 0o27 });
    const { stdout } = (await Process.run('env')).unwrap();
    const inherited = Unix.system('test -e /proc/$$/fd/3').value.code === 0;
    console.log(
      JSON.stringify({
        pid: process.pid,
        flags: process.execArgv,
        args: process.argv.slice(2),
        cwd: process.cwd(),
        umask: Unix.umask(0).value,
        stdout,
        inherited,
      }),
    );
    setInterval(() => {}, 1000);
    ready();
  });
  const first = await Process.run(process.execPath, ['--no-warnings', path, '--flag', 'a b'], {
    pty: true,
    env: { replace: { ...process.env, A: '1' } },
  });
  const { pid, stdout, ...seen } = JSON.parse(logOf(path));
  t.teardown(() => process.kill(pid, 'SIGKILL'));
  t.like(first.value, { status: { code: 0 }, stdout: '' });
  t.deepEqual(seen, {
    flags: ['--no-warnings'],
    args: ['--flag', 'a b'],
    cwd: '/',
    umask: 0o27,
    inherited: false,
  });
  t.is(stdout, output('env', [], { env: { ...process.env, A: '1' } }) + '\n');
  t.deepEqual(output('ps', ['-o', 'sid=,tty=', pid]).trim().split(/ +/), [`${pid}`, '?']);
});

const FAILURES = {
  'calls fail': [
    async ({ Daemon }) => (await Daemon.daemonize()).fail(new Error('no database')),
    /did not start: no database\n$/,
  ],
  throws: [async ({ Daemon }) => JSON.parse(await Daemon.daemonize()), /did not start: .*JSON/],
  dies: [
    async ({ Daemon }) => (await Daemon.daemonize()) && process.kill(process.pid, 'SIGKILL'),
    /SIGKILL.* before it was ready/,
  ],
  'ends unready': [({ Daemon }) => Daemon.daemonize(), /exited normally before it was ready/],
  'cannot move': [
    ({ Daemon }) => Daemon.daemonize({ cwd: '/no/such' }),
    /ENOENT.*chdir '\/no\/such'/,
  ],
  'has no log': [
    ({ Daemon }) => Daemon.daemonize({ stderr: '/no/such/log' }),
    /ENOENT.*\/no\/such\/log/,
  ],
};

for (const [how, [body, reason]] of Object.entries(FAILURES)) {
  test(`the first process says why and exits with 1 if the daemon ${how}`, (t) => {
    const { status, stderr } = spawnSync(process.execPath, [script(t, body)], { encoding: 'utf8' });
    t.is(status, 1);
    t.regex(stderr, reason);
  });
}

test('a daemon that is never ready is ended', async (t) => {
  const path = script(t, async ({ Daemon }) => {
    await Daemon.daemonize({ stdout: `${process.argv[1]}.log`, timeout: `${process.argv[2]}ms` });
    console.log(`${process.pid}`);
    setInterval(() => {}, 1000);
  });
  let first;
  for (let ms = 200; !first || logOf(path) === ''; ms *= 2)
    first = spawnSync(process.execPath, [path, ms], { encoding: 'utf8' });
  t.is(first.status, 1);
  t.regex(first.stderr, /not ready within/);
  await eventually(() => !isRunning(Number(logOf(path))));
});

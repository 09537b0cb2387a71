import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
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

const FORKS = {
  'a cluster worker': `process.getBuiltinModule('cluster').fork({ DEPTH: depth + 1 })`,
  "a daemon's fork, or that one's,": `process.getBuiltinModule('child_process').fork(process.argv[1], { env: { ...process.env, DEPTH: depth + 1 } })`,
};

for (const [who, start] of Object.entries(FORKS)) {
  test(`${who} starts no new daemon`, (t) => {
    const deepest = start.includes('cluster') ? 1 : 2;
    const path = script(
      t,
      `async ({ Daemon, Unix }) => {
        const { ready } = await Daemon.daemonize({ stdout: process.argv[1] + '.log' });
        const depth = Number(process.env.DEPTH ?? 0);
        console.log(depth + ' ' + Unix.getsid(0).value);
        if (depth < ${deepest}) await process.getBuiltinModule('events').once(${start}, 'exit');
        ready();
        process.exit();
      }`,
    );
    t.is(spawnSync(process.execPath, [path]).status, 0);
    t.regex(logOf(path), deepest === 1 ? /^0 (\d+)\n1 \1\n$/ : /^0 (\d+)\n1 \1\n2 \1\n$/);
  });
}

test('nor does the fork of a daemon that has died', async (t) => {
  const path = script(t, async ({ Daemon, Unix }) => {
    const [, self, parent] = process.argv;
    while (process.ppid === Number(parent)) await Unix.sleepAsync('1ms');
    const { ready } = await Daemon.daemonize({ stdout: `${self}.log` });
    console.log(`${Unix.getsid(0).value}`);
    if (!parent) process.getBuiltinModule('child_process').fork(self, [process.pid]);
    ready();
    process.exit();
  });
  spawnSync(process.execPath, [path]);
  const [, first, second] = await eventually(() => /^(\d+)\n(\d+)\n/.exec(logOf(path)));
  t.is(second, first);
});

test('a fork of a process that is no daemon does become one', async (t) => {
  const path = script(t, async ({ Daemon, Unix }) => {
    const { ready } = await Daemon.daemonize({ stdout: `${process.argv[1]}.log` });
    console.log(`${Unix.getsid(0).value === process.pid}`);
    ready();
  });
  await once(fork(path, { execArgv: [] }), 'exit');
  t.is(logOf(path), 'true\n');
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

import { Process } from 'core-unix';
import {
  accounts,
  ambient,
  children,
  failsWith,
  inChild,
  needs,
  SLOW_FS,
  slowFs,
  tempFifo,
  tempFile,
  test,
} from '../../../helpers/index.js';

const isolated = needs('root', 'namespaces', 'setpriv');

isolated('user gives no capabilities, though the parent was never root', async (t) => {
  const body = async ({ Process, Unix }) => {
    const { text } = process.getBuiltinModule('stream/consumers');
    const command = ['grep', ['-E', '^(Uid|Cap(Inh|Prm|Eff|Amb))', '/proc/self/status']];
    const preexec = [{ kind: 'setuid', uid: 4_000_000_000 }];
    const outputs = [
      await text(Process.spawn(...command, { user: 'high', stdout: 'pipe' }).unwrap().stdout),
      (await Process.run(...command, { user: 'high' })).value.stdout,
      (await Process.run(...command, { preexec })).value.stdout,
      (await Process.run(...command, { user: Unix.getuid() })).value.stdout,
    ];
    return outputs.map((each) => [...new Set(each.match(/\b[\da-f]+\b/g))].join());
  };
  const none = '0'.repeat(16);
  t.deepEqual(await inChild(body, { wrapper: [...accounts(t), ...ambient('setuid', 'setgid')] }), [
    ...Array(3).fill(`4000000000,${none}`),
    `1500,${none}`,
  ]);
});

isolated('a step after setuid has no capability to open files with', async (t) => {
  const body = ({ Process }, path) => {
    const preexec = [
      { kind: 'setuid', uid: 4_000_000_000 },
      { kind: 'setgid', gid: 4_000_000_001 },
      { kind: 'open', fd: 0, path, flags: ['O_RDONLY'] },
    ];
    const { code, step } = Process.spawn('true', [], { preexec }).error;
    return [code, step];
  };
  const wrapper = [...accounts(t), ...ambient('setuid', 'setgid')];
  t.deepEqual(await inChild(body, { wrapper, input: tempFile(t) }), ['EACCES', 'open']);
});

isolated("user has none of root's groups, though we drop them during the look-up", async (t) => {
  const body = async ({ Daemon, Process, Unix }) => {
    Unix.setgroups([0, 4]).unwrap();
    const running = Process.run('id', ['-G'], { user: 'ann', cwd: '/' });
    Daemon.dropPrivileges('ann').unwrap();
    return (await running).value.stdout;
  };
  t.is(await inChild(body, { wrapper: accounts(t) }), '1500 1600 1700\n');
});

isolated('a child with user can open its standard streams by name', async (t) => {
  const body = async ({ Process }) => {
    const command = ['sh', ['-c', 'cat /dev/stdin >/dev/stdout; echo err >/dev/stderr']];
    const runs = [
      {},
      { pty: true },
      { pty: true, user: undefined, preexec: [{ kind: 'setuid', uid: 1500 }] },
    ].map((more) => Process.run(...command, { user: 'ann', input: 'in\n', ...more }));
    return (await Promise.all(runs)).map(({ value }) => [value.stdout, value.stderr]);
  };
  t.deepEqual(await inChild(body, { wrapper: accounts(t) }), [
    ['in\n', 'err\n'],
    ['in\r\nin\r\nerr\r\n', ''],
    ['in\r\nin\r\nerr\r\n', ''],
  ]);
});

test('timeout and abort cover the start', async (t) => {
  const preexec = [{ kind: 'open', fd: 0, path: tempFifo(t), flags: ['O_RDONLY'] }];
  const late = await Process.run('true', [], { preexec, timeout: '20ms' });
  t.like(late.value, { timedOut: true, status: { signal: 'SIGTERM' } });
  const signal = AbortSignal.timeout(20);
  failsWith(t, await Process.run('true', [], { preexec, signal }), 'ECANCELED');
  t.deepEqual(children(), []);
});

isolated('timeout covers a look-up of user that never answers', async (t) => {
  const body = async ({ Process }, fifo) => {
    const { value } = await Process.run('id', [], { user: 'ann', timeout: '20ms' });
    await process.getBuiltinModule('fs').promises.writeFile(fifo, '');
    return [value.timedOut, value.stdout];
  };
  const input = tempFifo(t);
  const stuck = ['sh', '-c', 'mount --bind "$0" /etc/passwd && exec "$@"', input];
  t.deepEqual(await inChild(body, { input, wrapper: [...accounts(t), ...stuck] }), [true, '']);
});

test('an unknown user starts no program', async (t) => {
  failsWith(t, await Process.run('true', [], { user: 'no such user' }), 'ENOENT', /no such user/);
  t.deepEqual(children(), []);
});

isolated('a timeout on a child that we may not signal keeps its output', async (t) => {
  const body = async ({ Process, Unix }) => {
    const [[input, hold], [ready, tell]] = [Unix.pipe().value, Unix.pipe().value];
    const running = Process.run('sh', ['-c', 'echo so far; echo >&3; read line'], {
      preexec: [{ kind: 'setuid', uid: 4_000_000_000 }],
      stdin: input,
      fds: { 3: tell },
      timeout: '1ms',
    });
    Unix.read(ready, Buffer.alloc(1)).unwrap(); // The timer cannot fire before this returns.
    const { code, message, partial } = (await running).error;
    hold.close();
    return [code, /still running/.test(message), partial.stdout, partial.timedOut];
  };
  t.deepEqual(await inChild(body, { wrapper: [...accounts(t), ...ambient('setuid')] }), [
    'EPERM',
    true,
    'so far\n',
    true,
  ]);
});

test('killSignal is the first signal of a timeout, a terminate and a disposal', async (t) => {
  const sleeper = () => Process.spawn('sleep', ['100'], { killSignal: 'SIGUSR1' }).unwrap();
  const disposed = sleeper();
  await disposed[Symbol.asyncDispose]();
  const ran = await Process.run('sleep', ['100'], { timeout: '1ms', killSignal: 'SIGINT' });
  const statuses = [
    ran.value.status,
    (await sleeper().terminate()).value,
    (await sleeper().terminate({ killSignal: 'SIGHUP' })).value,
    (await disposed.wait()).value,
  ];
  t.deepEqual(
    statuses.map(({ signal }) => signal),
    ['SIGINT', 'SIGUSR1', 'SIGHUP', 'SIGUSR1'],
  );
});

needs(...SLOW_FS)(
  'the loop runs while the program is on a disk that does not answer',
  async (t) => {
    const disk = await slowFs(t, { tool: '#!/bin/sh\necho ran' });
    const held = await disk.hold('open');
    const running = Process.run(disk.path('tool'));
    await held.arrived();
    await held.release();
    t.is((await running).value?.stdout, 'ran\n');
  },
);

isolated('a pty goes to the user that an id map makes of the child', async (t) => {
  const map = [{ inside: 0, outside: 100_000, count: 2000 }];
  const unshare = { kind: 'unshare', flags: ['CLONE_NEWUSER'], uidMap: map, gidMap: map };
  const forms = [
    { preexec: [unshare], user: 1500, group: 1500 },
    { preexec: [unshare, { kind: 'setuid', uid: 1500 }] },
  ];
  for (const form of forms) {
    const ran = await Process.run('stat', ['-Lc%u', '/dev/stdout'], { ...form, pty: true });
    t.is(ran.unwrap().stdout, '1500\r\n');
  }
});

// Nothing here can change a cgroup. test/vm/limits.check.js does that, on a kernel of its own.
import { chmodSync, existsSync, mkdirSync, readdirSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Linux, Process, Unix } from 'core-unix';
import {
  failsWith,
  inChild,
  needs,
  open,
  rounds,
  tempDir,
  tempFifo,
  tempFile,
  test,
  throwsTypeError,
} from '../../../helpers/index.js';

const LANDLOCK = { name: 'Landlock', met: Linux.Landlock.abi() > 0 };

needs('root', 'namespaces')('with no cgroup, a child with limits never runs', async (t) => {
  const body = async ({ Process }, cwd) => {
    const request = ['touch', ['ran'], { cwd, limits: { memory: 2 ** 30 } }];
    const results = [
      Process.spawn(...request),
      await Process.spawnAsync(...request),
      await Process.run(...request),
    ];
    return results.map(({ error }) => error.message);
  };
  const hide = 'for m in $(findmnt -nrt cgroup2 -o TARGET); do umount -l "$m"; done; exec "$@"';
  const cwd = tempDir(t);
  const messages = await inChild(body, {
    wrapper: ['unshare', '--mount', 'sh', '-ec', hide, 'sh'],
    input: cwd,
  });
  for (const message of messages)
    t.regex(message, /^ENOTSUP.*Delegate=yes.*systemd-run --user --scope/);
  t.deepEqual(readdirSync(cwd), []);
});

test('ill-made options are refused', (t) => {
  const spawn = (options) => Process.spawn('true', [], options);
  throwsTypeError(t, () => spawn({ limits: { mem: 1 } }), /limits has no key 'mem'/);
  throwsTypeError(t, () => spawn({ limits: null }), /limits must be an object/);
  throwsTypeError(t, () => spawn({ cgroup: '/sys/fs/cgroup' }), /cgroup must be a Cgroup/);
  throwsTypeError(t, () => spawn({ landlock: true }), /landlock must be an object/);
  throwsTypeError(t, () => spawn({ landlock: { reed: [] } }), /did you mean 'read'/);
  failsWith(t, spawn({ limits: { cpu: 0 } }), 'EINVAL', /cpu must be from/);
});

for (const more of [{}, { user: 'nobody', pty: true }, { tree: true, user: 'nobody' }]) {
  needs(
    'root',
    'namespaces',
    LANDLOCK,
  )(`landlock and the steps work together with ${JSON.stringify(more)}`, async (t) => {
    const cwd = tempDir(t);
    mkdirSync(join(cwd, 'out'));
    for (const folder of [cwd, join(cwd, 'out')]) chmodSync(folder, 0o777);
    const script = `touch in out/in 2>/dev/null; readlink /proc/self/ns/net; grep CapEff /proc/self/status`;
    const { stdout } = (
      await Process.run('sh', ['-c', script], {
        cwd,
        landlock: { read: ['/'], write: ['out', '/dev/null'] },
        preexec: [
          { kind: 'capabilities', keep: ['CAP_KILL'] },
          { kind: 'unshare', flags: ['CLONE_NEWNET'] },
        ],
        ...more,
      })
    ).unwrap();
    t.regex(stdout, /^net:\[\d+\]\s+CapEff:\s0+20\s+$/);
    t.false(stdout.includes(readlinkSync('/proc/self/ns/net')));
    t.deepEqual(
      ['in', 'out/in'].map((name) => existsSync(join(cwd, name))),
      [false, true],
    );
  });
}

needs('namespaces')('a tree can have no network', async (t) => {
  const preexec = [{ kind: 'unshare', flags: ['CLONE_NEWUSER', 'CLONE_NEWNET'] }];
  const { stdout } = (
    await Process.run('readlink', ['/proc/self/ns/net'], { preexec, tree: true })
  ).unwrap();
  t.regex(stdout, /^net:/);
  t.not(stdout.trim(), readlinkSync('/proc/self/ns/net'));
});

needs(LANDLOCK)('a missing path is an error that names it and the option', async (t) => {
  const result = await Process.run('true', [], { landlock: { read: ['/', '/no/such'] } });
  t.like(failsWith(t, result, 'ENOENT', /landlock\(read\)/), {
    path: '/no/such',
    step: 'landlock',
  });
});

needs(LANDLOCK)('a FIFO that is lent to a landlocked child stays non-blocking here', async (t) => {
  const stdout = open(t, tempFifo(t), ['O_RDWR', 'O_NONBLOCK']);
  const child = Process.spawn('sleep', ['1000'], { stdout, landlock: { read: ['/'] } }).unwrap();
  const flags = Unix.fcntlGetfl(stdout).unwrap();
  (await child.terminate()).unwrap();
  t.true(flags.includes('O_NONBLOCK'));
});

needs('root', 'namespaces')(
  "another child's start does not keep one from writing its id maps",
  async (t) => {
    const body = async ({ Linux, Process }, count) => {
      process.setgid(1500);
      process.setuid(1500);
      const codes = async () => {
        const seen = new Set();
        const run = (step) => Process.run('true', [], { cwd: '/', preexec: [step] });
        for (let round = 0; round < count; round++) {
          const hiding = run({ kind: 'capabilities', keep: [] });
          seen.add((await run({ kind: 'unshare', flags: ['CLONE_NEWUSER'] })).error?.code ?? 'ok');
          (await hiding).unwrap();
        }
        return [...seen];
      };
      const hidden = await codes();
      Linux.prSetDumpable(true).unwrap();
      return [hidden, await codes()];
    };
    t.deepEqual(await inChild(body, { input: 10 + rounds(20) }), [['EACCES'], ['ok']]);
  },
);

needs('namespaces')('a child that begins as a fork does not hold on to our locks', async (t) => {
  const path = tempFile(t);
  const preexec = [{ kind: 'unshare', flags: ['CLONE_NEWUSER'] }];
  const stillHeld = async () => {
    const [first, second] = [open(t, path), open(t, path)];
    t.true(Unix.flock(first, 'exclusive').unwrap());
    const began = performance.now();
    const running = Process.run('true', [], { preexec });
    const gaveUp = performance.now() - began >= 20; // On a busy machine, it waits no longer.
    first.close();
    const isFree = Unix.flock(second, 'exclusive').unwrap();
    (await running).unwrap();
    second.close();
    return !isFree && !gaveUp;
  };
  for (let round = 0; round < 10 + rounds(20); round++) t.false(await stillHeld());
});

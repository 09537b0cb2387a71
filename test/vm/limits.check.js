import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync } from 'node:fs';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { Linux, Process } from 'core-unix';
import {
  eventually,
  failsWith,
  groupOf,
  groupsIn,
  hog,
  MiB,
  newGroup,
  node,
  read,
} from './guest.js';

const home = Linux.Cgroup.self().unwrap().path;
const childGroups = (parent = home) =>
  groupsIn(parent).filter((name) => name.startsWith('core-unix-child-'));
const sh = async (script, options) => (await Process.run('sh', ['-c', script], options)).unwrap();
const isAlive = (pid) =>
  existsSync(`/proc/${pid}`) && !/State:\tZ/.test(read('/proc', pid, 'status'));

const OWN_GROUP = 'cd /sys/fs/cgroup$(cut -d: -f3 /proc/self/cgroup)';

for (const more of [
  {},
  { tree: true },
  { user: 'tester' },
  { pty: true },
  { tree: true, user: 'tester', pty: true },
]) {
  test(`the memory limit kills the whole job, and the result says so, with ${JSON.stringify(more)}`, async () => {
    const options = { limits: { memory: 16 * MiB }, ...more };
    const over = await sh(`${hog(32)}; echo survived`, options);
    assert.deepEqual([over.outOfMemory, over.status.signal, over.stdout], [true, 'SIGKILL', '']);
    const under = await sh(`${hog(4)}; kill -9 $$`, options);
    assert.deepEqual([under.outOfMemory, under.status.signal], [false, 'SIGKILL']);
    assert.deepEqual(childGroups(), []);
  });
}

test('a limit too small to start in kills the child and not its parent', async () => {
  for (const tree of [false, true]) {
    const result = await Process.run('true', [], { limits: { memory: 4096 }, tree });
    assert.ok(
      result.ok ? result.value.outOfMemory : result.error.code === 'ENOMEM',
      result.error?.message,
    );
  }
  await eventually(() => childGroups().length === 0);
});

test('the pids limit counts the program and its children alone', async () => {
  for (const tree of [false, true]) {
    const forkTwice = 'sleep 1000 & echo one; sleep 1000 & echo two';
    const { stdout, stderr } = await sh(forkTwice, { limits: { pids: 2 }, tree });
    assert.equal(stdout, 'one\n');
    assert.match(stderr, /fork/);
  }
});

test('what the child leaves behind is killed, and its groups removed, before the result', async () => {
  const script = `${OWN_GROUP}; mkdir deep; setsid sleep 1000 & echo $! | tee deep/cgroup.procs`;
  const { stdout } = await sh(script, { limits: {} });
  assert.deepEqual([isAlive(Number(stdout)), childGroups()], [false, []]);
});

test('no group is left by a failed start, a timeout, an abort or terminate', async () => {
  const limits = { pids: 5 };
  failsWith(Process.spawn('/no/such', [], { limits }), 'ENOENT');
  failsWith(Process.spawn('true', [], { limits, user: 'no-such-user' }), 'ENOENT');
  assert.throws(() => Process.spawn('true', [], { limits, stdin: 'pip' }), TypeError);
  assert.deepEqual(childGroups(), []);
  failsWith(await Process.run('/no/such', [], { limits }), 'ENOENT');
  assert.ok((await sh('sleep 1000', { limits, timeout: '50ms' })).timedOut);
  failsWith(
    await Process.run('sleep', ['1000'], { limits, signal: AbortSignal.timeout(50) }),
    'ECANCELED',
  );
  const child = Process.spawn('sleep', ['1000'], { limits }).unwrap();
  assert.equal(read(groupOf(child.pid), 'pids.max'), '5');
  (await child.terminate()).unwrap();
  assert.deepEqual(childGroups(), []);
});

test('children at once each have a group and a result of their own', async () => {
  const sizes = [32, 1, 32, 1];
  const all = await Promise.all(
    sizes.map((size) => sh(hog(size), { limits: { memory: 12 * MiB } })),
  );
  assert.deepEqual(
    all.map(({ outOfMemory }) => outOfMemory),
    sizes.map((size) => size > 12),
  );
});

test('cgroup is where the child starts, or where its own group is made', async (t) => {
  const [shared, parent] = [0, 1].map(() => newGroup(t, { limits: { memory: 16 * MiB } }));
  const where = async (options) => (await sh(`${OWN_GROUP}; pwd`, options)).stdout.trim();
  assert.equal((await sh(`exec ${hog(32)}`, { cgroup: shared })).outOfMemory, true);
  assert.equal((await sh('kill -9 $$', { cgroup: shared })).outOfMemory, false);
  assert.equal(await where({ cgroup: shared }), shared.path);
  assert.equal(dirname(await where({ cgroup: parent, limits: { pids: 9 } })), parent.path);
  failsWith(Process.spawn('true', [], { cgroup: parent }), 'EBUSY', /hands controllers down/);
  // The parent's limit is the one that it meets.
  assert.equal(
    (await sh(`exec ${hog(32)}`, { cgroup: parent, limits: { pids: 9 } })).outOfMemory,
    true,
  );

  shared.freeze().unwrap();
  failsWith(Process.spawn('true', [], { cgroup: shared }), 'EBUSY', /frozen/);
  shared.remove().unwrap();
  failsWith(Process.spawn('true', [], { cgroup: shared }), 'ENOENT');
});

test("a killed parent's groups go with its trees, or with the next spawn once they are empty", async (t) => {
  const cgroup = newGroup(t);
  const body = ({ Linux, Process }, path) => {
    const options = {
      cgroup: Linux.Cgroup.open(path).unwrap(),
      limits: { pids: 5 },
      stdout: 'ignore',
    };
    return [true, false, false].map(
      (tree) => Process.spawn('sleep', ['1000'], { ...options, tree }).unwrap().pid,
    );
  };
  const [program, ...args] = node(body, cgroup.path);
  const parent = spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const pids = JSON.parse(await once(parent.stdout, 'data'));
  const groups = pids.map(groupOf);
  parent.kill('SIGKILL');
  await eventually(() => !existsSync(groups[0]));
  process.kill(pids[1], 'SIGKILL');
  await eventually(() => read(groups[1], 'cgroup.events').startsWith('populated 0'));

  await sh('true', { cgroup, limits: {} });
  assert.deepEqual(
    groups.map((path) => existsSync(path)),
    [false, false, true],
  );
  assert.deepEqual([isAlive(pids[2]), read(groups[2], 'pids.max')], [true, '5']);
});

test('an older Landlock restricts files, and refuses to pretend about TCP', async () => {
  assert.equal(Linux.Landlock.abi(), 2, "this test is written for Debian 12's kernel");
  const cwd = mkdtempSync('/tmp/landlock-');
  const landlock = { read: ['/usr'], write: [cwd, '/dev/null'] };
  const script =
    'mkdir d; echo a >f; ln f d/f; cat d/f; cat /etc/passwd 2>/dev/null || echo denied';
  assert.equal((await sh(script, { cwd, landlock, limits: { pids: 5 } })).stdout, 'a\ndenied\n');
  for (const ports of [{ connect: [443] }, { bind: [] }])
    failsWith(
      await Process.run('touch', ['ran'], { cwd, landlock: { ...landlock, ...ports } }),
      'ENOTSUP',
      /ABI 4/,
    );
  assert.ok(!existsSync(`${cwd}/ran`));
});

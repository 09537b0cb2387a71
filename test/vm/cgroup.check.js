import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { Linux, Process, Span } from 'core-unix';
import {
  addSwap,
  eventually,
  failsWith,
  groupOf,
  groupsIn,
  hog,
  MiB,
  newGroup,
  node,
  read,
  run,
  without,
} from './guest.js';

const { Cgroup } = Linux;

const inGroup = ({ path }) => ({ preexec: [{ kind: 'cgroup', path }] });
const startIn = (group, script) => Process.spawn('sh', ['-c', script], inGroup(group)).unwrap();
const runIn = async (group, script) =>
  (await Process.run('sh', ['-c', script], inGroup(group))).unwrap();

/** Each process starts the next in a new session, and ends. */
const RUNAWAY = `export next='setsid sh -c "$next" &'; sleep 1000 & eval "$next"; wait`;

test('create writes each limit, and set changes only those that it is given', (t) => {
  const group = newGroup(t, { limits: { memory: 64 * MiB, cpu: 0.5, pids: 10 } });
  const limits = () =>
    ['memory.max', 'memory.swap.max', 'cpu.max', 'pids.max'].map((file) => read(group.path, file));
  assert.deepEqual(limits(), ['67108864', '0', '50000 100000', '10']);
  group.set({ cpu: 2, swap: MiB, pids: Infinity }).unwrap();
  assert.deepEqual(limits(), ['67108864', '1048576', '200000 100000', 'max']);
  failsWith(group.set({ memory: MiB, pids: -1 }), 'EINVAL');
  assert.equal(limits()[0], '67108864');
  group.set({ memory: Infinity, cpu: Infinity }).unwrap();
  assert.deepEqual(limits(), ['max', 'max', 'max 100000', 'max']);
});

test('self is the service, whose processes have stepped down into the leaf', (t) => {
  const { path } = newGroup(t, { limits: { pids: 5 } });
  const home = Cgroup.self().unwrap();
  const name = path.slice(home.path.length + 1);
  assert.equal(home.path, '/sys/fs/cgroup/system.slice/vm-command.service');
  assert.equal(groupOf('self'), `${home.path}/core-unix-main`);
  assert.equal(Cgroup.open(name).unwrap().path, path);
  failsWith(Cgroup.create(name), 'EEXIST');
  failsWith(Cgroup.open('absent'), 'ENOENT');
  failsWith(Cgroup.open('cgroup.procs'), 'EINVAL', /not a cgroup/);
  failsWith(home.add(process.pid), 'EBUSY', /hands controllers down/);
  failsWith(home.kill(), 'EDEADLK');
  failsWith(home.freeze(), 'EDEADLK');
});

test('controllers are handed down through empty groups, but not past the processes of others', async (t) => {
  const top = newGroup(t);
  const middle = Cgroup.create('mid dle', { parent: top }).unwrap();
  const low = Cgroup.create('löw', { parent: middle.path, limits: { pids: 3 } }).unwrap();
  assert.equal(read(low.path, 'pids.max'), '3');

  failsWith(middle.add(process.pid), 'EBUSY', /hands controllers down/);
  const child = startIn(low, 'exec sleep 1000');
  failsWith(Cgroup.create('x', { parent: low, limits: { pids: 1 } }), 'EBUSY', /not among them/);
  assert.deepEqual([groupOf(child.pid), groupsIn(low.path)], [low.path, []]);
  assert.deepEqual(top.pids().unwrap(), [child.pid]);
  failsWith(top.remove(), 'EBUSY', /still has processes/);

  const emptied = top.emptyAsync();
  failsWith(await top.emptyAsync({ signal: AbortSignal.timeout(20) }), 'ECANCELED');
  top.kill().unwrap();
  (await emptied).unwrap();
  top.remove().unwrap();
  assert.ok(!existsSync(top.path));
  failsWith(low.usage(), 'ENOENT');
  failsWith(low.set({}), 'ENOENT');
});

/** Starts Python in the group, and waits until it has run `setUp`. */
async function pythonIn(group, setUp, then) {
  const source = `import ctypes, mmap, threading, time\n${setUp}\nprint(flush=True)\n${then}`;
  const options = { ...inGroup(group), stdout: 'pipe' };
  const child = Process.spawn('python3', ['-ISc', source], options).unwrap();
  await once(child.stdout, 'data');
  return child.pid;
}

/** Joins the group for as long as it takes to make one with a limit beneath it. */
function divide(group, first = () => {}) {
  const home = Cgroup.open(groupOf('self')).unwrap();
  group.add(process.pid).unwrap();
  first();
  const made = Cgroup.create('job', { parent: group, limits: { memory: MiB } });
  home.add(process.pid).unwrap();
  return made;
}

test('a process whose main thread has ended steps down with the rest', async (t) => {
  const group = newGroup(t, { limits: { memory: Infinity } });
  const setUp = 'threading.Thread(target=time.sleep, args=[1000]).start()';
  const pid = await pythonIn(group, setUp, 'ctypes.CDLL(None).syscall(60, 0)');
  await eventually(() => /State:\tZ/.test(read('/proc', pid, 'status')));
  divide(group).unwrap();
  assert.equal(read(group.path, 'cgroup.threads'), '');
});

test('a process that is slow to exit, and so cannot be moved, is waited for', async (t) => {
  const group = newGroup(t, { limits: { memory: Infinity } });
  const setUp = `kept = mmap.mmap(-1, ${256 * MiB}, mmap.MAP_SHARED | mmap.MAP_POPULATE)`;
  const pid = await pythonIn(group, setUp, 'time.sleep(1000)');
  Linux.setpriority(19, { pid }).unwrap();
  const PF_EXITING = 4;
  const made = divide(group, () => {
    process.kill(pid, 'SIGKILL');
    while ((read('/proc', pid, 'stat').split(' ')[8] & PF_EXITING) === 0);
  });
  made.unwrap();
});

test("systemd's own groups are left alone, even by root", () => {
  const parent = '/sys/fs/cgroup/system.slice/systemd-journald.service';
  failsWith(
    Cgroup.create('x', { parent, limits: { pids: 1 } }),
    'EACCES',
    /has not delegated.*Delegate=yes/,
  );
  assert.deepEqual(groupsIn(parent), []);
});

test('add moves a process, and freeze stops it until thaw', async (t) => {
  const group = newGroup(t);
  const { pid } = Process.spawn('sh', ['-c', 'while :; do :; done']).unwrap();
  group.add(pid).unwrap();
  assert.equal(groupOf(pid), group.path);
  for (const freeze of [() => group.freeze(), () => group.freezeAsync()]) {
    (await freeze()).unwrap();
    assert.match(read(group.path, 'cgroup.events'), /frozen 1/);
    const ticks = () => read('/proc', pid, 'schedstat');
    const before = ticks();
    group.thaw().unwrap();
    await eventually(() => ticks() !== before);
  }
  const abort = new AbortController();
  const freezing = group.freezeAsync({ signal: abort.signal });
  abort.abort();
  assert.equal(read(group.path, 'cgroup.freeze'), (await freezing).ok ? '1' : '0');
  failsWith(group.add(2 ** 22), 'ESRCH');
});

test('kill ends processes that keep forking, with or without cgroup.kill', async (t) => {
  for (const hidden of [[], ['cgroup.kill']]) {
    const group = newGroup(t);
    startIn(group, RUNAWAY);
    await eventually(() => group.pids().unwrap().length > 2);
    const paths = hidden.map((file) => `${group.path}/${file}`);
    (hidden.length > 0 ? await without(paths, () => group.kill()) : group.kill()).unwrap();
    (await group.emptyAsync()).unwrap();
    assert.equal(read(group.path, 'cgroup.events'), 'populated 0\nfrozen 0');
  }
});

test('usage counts time, throttling, memory and kills', async (t) => {
  const group = newGroup(t, { limits: { memory: 24 * MiB, cpu: 0.5, pids: Infinity } });
  await runIn(group, `${hog(16)}; ${hog(32)}`);
  const { utime, stime, throttled, memory, memoryPeak, ...counts } = group.usage().unwrap();
  const kernels = (key) =>
    Span.ofUs(Number(new RegExp(`${key} (\\d+)`).exec(read(group.path, 'cpu.stat'))[1]));
  assert.deepEqual(
    [utime, stime, throttled].map(String),
    ['user_usec', 'system_usec', 'throttled_usec'].map(kernels).map(String),
  );
  assert.ok(memory < 16 * MiB && memoryPeak > 23 * MiB);
  assert.deepEqual(counts, { swap: 0, oomKills: 1, pids: 0 });

  const old = await without([`${group.path}/memory.peak`], () => group.usage().unwrap());
  assert.deepEqual([old.memoryPeak, old.oomKills], [undefined, 1]);
  assert.equal(
    Cgroup.create('bare', { parent: group }).unwrap().usage().unwrap().memory,
    undefined,
  );
});

test('swap does not defeat a memory limit', async (t) => {
  addSwap(t);
  const group = newGroup(t, { limits: { memory: 8 * MiB } });
  assert.equal((await runIn(group, `exec ${hog(12)}`)).status.signal, 'SIGKILL');
  group.set({ swap: 64 * MiB }).unwrap();
  assert.equal((await runIn(group, `exec ${hog(12)}`)).status.code, 0);

  await without([`${group.path}/memory.swap.max`], () => {
    failsWith(group.set({ memory: 4 * MiB }), 'ENOTSUP', /does not count swap/);
    assert.equal(read(group.path, 'memory.max'), String(8 * MiB));
    group.set({ memory: 4 * MiB, swap: Infinity }).unwrap();
  });
});

test('in a container, the group is found through its namespace and wherever it is mounted', (t) => {
  const group = newGroup(t, { limits: { pids: 100 } });
  const body = ({ Linux: { Cgroup } }) => {
    const { execSync } = process.getBuiltinModule('child_process');
    const stale = Cgroup.self().error.message;
    execSync('mkdir "/tmp/c groups"; mount -t cgroup2 none "/tmp/c groups"');
    const { path } = Cgroup.create('job', { limits: { pids: 7 } }).unwrap();
    const lacking = Cgroup.create('other', { limits: { cpu: 1 } }).error?.message;
    execSync(
      'mkdir /tmp/part; mount --bind "/tmp/c groups/core-unix-main" /tmp/part; umount "/tmp/c groups"',
    );
    return { stale, path, lacking, part: Cgroup.self().unwrap().path };
  };
  const inner = Cgroup.create('container', { parent: group, limits: { pids: 99 } }).unwrap();
  const enter = `echo 0 >${inner.path}/cgroup.procs; exec unshare --cgroup "$@"`;
  const container = [
    'unshare',
    '--mount',
    '--pid',
    '--fork',
    '--mount-proc',
    'sh',
    '-c',
    enter,
    'sh',
  ];
  const { stale, path, lacking, part } = JSON.parse(run(...container, ...node(body)));
  assert.match(stale, /in a cgroup namespace, mount it afresh/);
  assert.deepEqual([path, part], ['/tmp/c groups/job', '/tmp/part']);
  assert.match(lacking, /was not given the cpu controller/);
  assert.equal(read(inner.path, 'job/pids.max'), '7');
});

import { Linux } from 'core-unix';
import {
  children,
  eventually,
  failsWith,
  inChild,
  injecting,
  needs,
  output,
  procFields,
  python,
  rounds,
  SLOW_FS,
  slowFs,
  start,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

const { Proc } = Linux;
const NO_SUCH_PID = 2 ** 22 + 1;
const ascending = (pids) => pids.toSorted((a, b) => a - b);
const inPidNamespace = (script) => ['unshare', '-mpf', 'sh', '-ec', `${script}; "$@"`, 'sh'];

// Each process lives until its input ends. A thread has a child with a child, and so has the first.
const FAMILY = `
import os, sys, threading
def branch():
    if os.fork() == 0:
        if os.fork() == 0: os.write(1, b'ready\\n'); os.read(0, 1)
        else: os.wait()
        os._exit(0)
    os.wait()
threading.Thread(target=branch).start()
branch()`;

async function family(t) {
  const root = python(t, FAMILY);
  await root.line();
  await root.line();
  t.teardown(() => root.stdin.end() && root.ended);
  const sons = ascending(children(root.pid));
  return { pid: root.pid, sons, all: [...sons, ...sons.flatMap((pid) => children(pid))] };
}

needs('python3')('info agrees with what the process says of itself', async (t) => {
  const before = Date.now();
  const child = python(
    t,
    `import os, threading, time
os.setpgid(0, 0)
ballast = b'x' * 50_000_000
while os.times().user < 0.05: sum(range(10000))
threading.Thread(target=time.sleep, args=[100]).start()
print(os.getsid(0), os.times().user, os.times().system); input()`,
    { args: ['two words', '', 'é\n', ''] },
  );
  const [sid, user, system] = (await child.line()).split(' ').map(Number);
  await eventually(() => procFields(child.pid).State.startsWith('S'));
  const info = Proc.info(child.pid).unwrap();
  const { pid } = child;
  t.like(info, { pid, ppid: process.pid, pgid: pid, sid, state: 'S', threads: 2 });
  t.like(info, { uid: process.getuid(), euid: process.geteuid(), name: procFields(pid).Name });
  t.deepEqual(info.argv.slice(-4), ['two words', '', 'é\n', '']);
  t.true(info.rss > 50e6 && info.rss < 100e6);
  t.true(Math.abs(info.utime.toSec() - user) < 0.025);
  t.true(Math.abs(info.stime.toSec() - system) < 0.025);
  t.true(info.started >= before - 200 && info.started <= Date.now() + 200);
  t.like((await Proc.infoAsync(pid)).unwrap(), {
    argv: info.argv,
    startedAfterBoot: info.startedAfterBoot,
  });
  t.deepEqual(Proc.info(pid, { argv: false }).unwrap().argv, []);
});

needs('python3')('a name cannot pass for other fields', async (t) => {
  const child = python(
    t,
    `import ctypes, sys
for line in sys.stdin: print(ctypes.CDLL(None).prctl(15, bytes.fromhex(line)))`,
  );
  for (const text of [') Z 1 1 1 (', '\nUid:\t7\t7', '\rUid: 7 7', '', '\xff\xfe\\', '((']) {
    const name = Buffer.from(text, 'latin1');
    child.stdin.write(`${name.toString('hex')}\n`);
    await child.line();
    const info = Proc.info(child.pid, { encoding: 'buffer' }).unwrap();
    t.deepEqual([info.name, info.ppid, info.uid], [name, process.pid, process.getuid()]);
    t.is(Proc.info(child.pid).unwrap().name, name.toString());
  }
});

test('a title is one argument, without its padding', async (t) => {
  const argv = await inChild(({ Linux }) => {
    process.title = 'npm run dev';
    return Linux.Proc.info(process.pid).unwrap().argv;
  });
  t.deepEqual(argv, ['npm run dev']);
});

needs('python3')('a zombie is a child, with no arguments and no memory', async (t) => {
  const parent = python(t, 'import os\nprint(os.fork() or os._exit(0)); input(); os.wait()');
  t.teardown(() => parent.stdin.end('\n') && parent.ended);
  const pid = Number(await parent.line());
  await eventually(() => procFields(pid).State.startsWith('Z'));
  const { state, argv, rss } = Proc.info(pid).unwrap();
  t.deepEqual([state, argv, rss], ['Z', [], 0]);
  t.deepEqual(Proc.descendants(parent.pid).unwrap(), [pid]);
});

test("a free pid and a thread's id name no process", async (t) => {
  const tid = Number(
    output('ls', [`/proc/${process.pid}/task`])
      .split('\n')
      .find((id) => id !== String(process.pid)),
  );
  start(t, 'cat', []);
  for (const pid of [NO_SUCH_PID, tid]) {
    t.is(Proc.info(pid).unwrap(), undefined);
    t.is((await Proc.infoAsync(pid)).unwrap(), undefined);
    t.deepEqual([Proc.children(pid).unwrap(), Proc.descendants(pid).unwrap()], [[], []]);
    t.false(Proc.pids().unwrap().includes(pid));
  }
  failsWith(t, Proc.descendants(0), 'EINVAL', /pid/);
  throwsTypeError(t, () => Proc.info('1'), /Linux\.Proc\.info: pid/);
});

test('every process can be read, kernel threads too', (t) => {
  const pids = Proc.pids().unwrap();
  t.deepEqual(pids, ascending(pids));
  t.true(pids.includes(process.pid) && pids.includes(process.ppid));
  for (const pid of pids) t.is(Proc.info(pid).unwrap()?.pid ?? pid, pid);
});

needs('python3')('the children of every thread are found, parents first', async (t) => {
  const { pid, sons, all } = await family(t);
  t.is(all.length, 4);
  t.deepEqual([Proc.children(pid).unwrap(), Proc.descendants(pid).unwrap()], [sons, all]);
});

needs('python3', 'strace')('a kernel without lists of children gives the same', async (t) => {
  const { pid, sons, all } = await family(t);
  const found = await inChild(
    ({ Linux: { Proc } }, pid) => [Proc.children(pid).unwrap(), Proc.descendants(pid).unwrap()],
    { input: pid, wrapper: injecting('faccessat,?faccessat2:error=ENOENT') },
  );
  t.deepEqual(found, [sons, all]);
});

needs('python3')('children that come and go hide none that stay', async (t) => {
  const parent = python(
    t,
    `import os, select, signal
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
def child(wait):
    return os.fork() or (select.select([0], [], [], wait), os._exit(0))
print(*[(child(0.05 + i / 200), child(None))[1] for i in range(40)])
while not select.select([0], [], [], 0.001)[0]: child(0.002)
try: os.wait()
except ChildProcessError: pass`,
  );
  t.teardown(() => parent.stdin.end() && parent.ended);
  const staying = (await parent.line()).split(' ').map(Number);
  const missed = [];
  for (let round = 0; round < rounds(300); round++) {
    const found = Proc.descendants(parent.pid).unwrap();
    missed.push(...staying.filter((pid) => !found.includes(pid)));
    for (const pid of found.slice(-3)) Proc.info(pid).unwrap();
  }
  t.deepEqual(missed, []);
});

needs(...SLOW_FS)('a stuck process holds up only the reading of its arguments', async (t) => {
  const disk = await slowFs(t, { page: 'y'.repeat(4096) });
  const held = await disk.hold('read');
  // One thread waits for the disk with the memory map locked, and the other queues to change the map.
  // Most faults let go of that lock while they wait, but FUTEX_WAKE_OP's does not.
  const child = python(
    t,
    `import ctypes, mmap, os, sys, threading
page = mmap.mmap(os.open(sys.argv[1], os.O_RDONLY), 4096, mmap.MAP_PRIVATE)
word = ctypes.byref(ctypes.c_int.from_buffer(page))
SYS_futex, FUTEX_WAKE_OP_PRIVATE = {'x86_64': 202, 'aarch64': 98}[os.uname().machine], 133
args = [SYS_futex, word, FUTEX_WAKE_OP_PRIVATE, 1, 1, word, 0]
threading.Thread(target=ctypes.CDLL(None).syscall, args=args).start()
input(); mmap.mmap(-1, 4096); input()`,
    { args: [disk.path('page')] },
  );
  await held.arrived();
  child.stdin.write('\n');
  await eventually(() => procFields(child.pid).State.startsWith('D'));
  let settled = false;
  const pending = Proc.infoAsync(child.pid).finally(() => (settled = true));
  t.is((await Proc.infoAsync(child.pid, { argv: false })).unwrap().state, 'D');
  t.true(Proc.descendants(process.pid).unwrap().includes(child.pid));
  t.false(settled);
  await held.release();
  t.is((await pending).unwrap().argv.at(-1), disk.path('page'));
});

needs('root', 'namespaces')("no /proc, or another namespace's, is an error", async (t) => {
  for (const script of ['true', 'mount -t tmpfs none /proc']) {
    const messages = await inChild(
      ({ Linux: { Proc } }) => {
        const results = [Proc.pids(), Proc.info(1), Proc.children(1), Proc.descendants(1)];
        // A sanitizer reads /proc as the process ends.
        process.getBuiltinModule('child_process').execSync('mount -t proc none /proc');
        return results.map(({ error }) => error?.message);
      },
      { wrapper: inPidNamespace(script) },
    );
    for (const message of messages) t.regex(message, /^ENOENT.*not mounted, or is another pid/);
  }
});

needs('root', 'namespaces')('a process that hidepid hides is not said to be gone', async (t) => {
  for (const hidepid of [1, 2]) {
    const seen = await inChild(
      ({ Linux: { Proc }, Process }) => {
        process.setgroups([]);
        process.setgid(65534);
        process.setuid(65534);
        const child = Process.spawn('cat', [], { stdin: 'pipe' }).unwrap();
        const found = [Proc.info(1).error?.message, Proc.descendants(1).error?.code];
        found.push(Proc.descendants(process.pid).unwrap().join() === String(child.pid));
        child.stdin.end();
        return found;
      },
      { wrapper: inPidNamespace(`mount -t proc -o hidepid=${hidepid} none /proc`) },
    );
    t.regex(seen[0], /^EPERM.*hidepid/);
    t.deepEqual(seen.slice(1), ['EPERM', true]);
  }
});

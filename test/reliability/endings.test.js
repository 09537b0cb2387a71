import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Linux, Process, Unix } from 'core-unix';
import {
  children,
  descriptors,
  eventually,
  inChild,
  open,
  output,
  PACKAGE,
  rounds,
  runNode,
  startWorker,
  tempDir,
  test,
  waitingThreads,
} from '../helpers/index.js';

const ROUNDS = rounds(200);

/** Takes a lock, starts every kind of wait, and after `turns` turns gives its child's pid or exits. */
async function waitInEveryWay({ Unix, Linux, Net, Process, Files }, { folder, turns, exit }) {
  const opened = (name) => Unix.openfile(`${folder}/${name}`, ['O_RDWR', 'O_CREAT']).unwrap();
  Unix.flock(opened('mine'), 'exclusive').unwrap();
  const [[reader], [, writer], [socket]] = [
    Unix.pipe().value,
    Unix.pipe().value,
    Unix.socketpair('PF_UNIX', 'SOCK_STREAM').value,
  ];
  const listener = Unix.socket('PF_UNIX', 'SOCK_STREAM').unwrap();
  Unix.bind(listener, { kind: 'unix', path: '' }).andThen(() => Unix.listen(listener));
  const child = Process.spawn('cat', [], { stdin: 'pipe', stdout: 'pipe' }).unwrap();
  const mapping = Unix.mapFile(opened('data'), Uint8Array, {
    length: 4_000_000,
    shared: true,
  }).unwrap();
  child.stdout.resume();
  const inotify = Linux.Inotify.create().unwrap();
  const [left, right] = [0, 1].map(() => Unix.socketpair('PF_UNIX', 'SOCK_STREAM').value[0]);
  const waits = [
    child.wait(),
    Unix.waitUntracedAsync({ pid: child.pid }),
    Unix.readAsync(reader, Buffer.alloc(1)),
    Unix.writeAsync(writer, mapping.array),
    Linux.sendfileAsync(socket, opened('data')),
    Unix.acceptAsync(listener),
    Unix.flockBlockingAsync(opened('held'), 'exclusive'),
    Unix.lockfAsync(opened('held'), 'F_LOCK', 0),
    Files.withLock(`${folder}/held`, () => {}),
    Unix.openfileAsync(`${folder}/fifo`, ['O_RDONLY']),
    Unix.selectAsync({ read: [reader], timeout: '1h' }),
    Linux.Epoll.create().value.waitAsync(),
    Unix.sleepAsync('1h'),
    Linux.Eventfd.readAsync(Linux.Eventfd.create(0).value, { spin: '1ms' }),
    Linux.Inotify.readAsync(inotify),
    Linux.Signals.watch(['SIGUSR2']).unwrap().readAsync(),
    Net.relay(left, right),
  ];
  // These end by themselves, so only some rounds catch them in mid-call.
  const brief = [
    Unix.Passwd.getbyuidAsync(0),
    Unix.preadAsync(opened('data'), Buffer.alloc(99_999), 0),
    Unix.forkExecAsync({ prog: 'true', argv: ['true'] }),
    Process.run('true', [], { group: Unix.getgid() }),
    Process.run('true', [], { tree: true }),
  ];
  void Promise.race(waits).then((early) => Unix.exitImmediately(console.error(early, brief) ?? 9));
  for (let i = 0; i < turns; i++) await new Promise(setImmediate);
  return exit ? process.exit(7) : child.pid;
}

function stage(t) {
  const folder = tempDir(t);
  output('mkfifo', [join(folder, 'fifo')]);
  const [held, mine] = ['held', 'mine'].map((name) =>
    open(t, join(folder, name), ['O_RDWR', 'O_CREAT']),
  );
  Unix.flock(held, 'exclusive').andThen(() => Linux.ofdLock(held, 'exclusive'));
  return { folder, mine };
}

test('a Worker that is terminated in every kind of wait ends, and leaves no lock, thread or descriptor', async (t) => {
  const { folder, mine } = stage(t);
  const reaper = Process.reapOrphans().unwrap();
  t.teardown(() => reaper[Symbol.dispose]());
  const before = descriptors().length;
  for (let round = 0; round < ROUNDS; round++) {
    const worker = startWorker(t, waitInEveryWay, { folder, turns: round % 4 });
    await worker.result;
    await worker.terminate();
    // A child that is being started has copies of the descriptors for a moment.
    (await Unix.flockBlockingAsync(mine, 'exclusive'))
      .andThen(() => Unix.flock(mine, 'unlock'))
      .unwrap();
  }
  await eventually(() => children().length === 0 && descriptors().length === before);
  t.true(waitingThreads() <= 1); // The reaper's.
});

test('process.exit in every kind of wait ends the process with its code', async (t) => {
  const { folder } = stage(t);
  const seen = new Set();
  for (let round = 0; round < ROUNDS; round++) {
    const { code, signal, stderr } = await runNode(waitInEveryWay, {
      input: { folder, turns: round % 4, exit: true },
    });
    seen.add(`${signal ?? code}${stderr}`);
  }
  t.deepEqual([...seen], ['7']);
});

test("a Worker's end does not close a descriptor under its spawn", async (t) => {
  const { folder } = stage(t);
  const body = ({ Unix }, path) => {
    const out = Unix.openfile(`${path}/out`, ['O_WRONLY', 'O_CREAT']).unwrap();
    const preexec = [
      { kind: 'open', fd: 0, path: `${path}/fifo`, flags: ['O_RDONLY'] },
      { kind: 'dup2', src: out, dst: 1 },
    ];
    void Unix.forkExecAsync({ prog: 'cat', argv: ['cat'], preexec });
  };
  const worker = startWorker(t, body, folder);
  await eventually(() => children().length === 1);
  await worker.terminate();
  writeFileSync(join(folder, 'fifo'), 'arrived');
  t.is((await Unix.waitAsync('any')).value.status.code, 0);
  t.is(readFileSync(join(folder, 'out'), 'utf8'), 'arrived');
});

test('two copies of the module both work', async (t) => {
  const body = async (first, url) => {
    const require = process.getBuiltinModule('module').createRequire(url);
    for (const path of Object.keys(require.cache)) delete require.cache[path];
    const second = require('core-unix');
    if (second.Span === first.Span) throw new Error('it is the same copy');
    return Promise.all(
      [first, second]
        .flatMap(({ Unix }) => [Unix.statAsync('/'), Unix.sleepAsync('1ms')])
        .map(async (each) => (await each).ok),
    );
  };
  t.deepEqual(await inChild(body, { input: PACKAGE }), [true, true, true, true]);
});

// npm run soak [OPERATIONS]: a mix of calls, aborts among them, that must leave nothing behind.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Files, Linux, Net, Process, Unix } from 'core-unix';
import { children } from '../helpers/proc.js';

const TOTAL = Number(process.argv[2] ?? 1_000_000);
const STAGES = 10;
const folder = mkdtempSync(join(tmpdir(), 'core-unix-soak-'));
const [path, bytes] = [join(folder, 'file'), Buffer.alloc(64)];
const opened = () => Unix.openfile(path, ['O_RDWR', 'O_CREAT']).unwrap();

async function using(fds, work) {
  const result = await work(...fds);
  for (const fd of fds) fd[Symbol.dispose]();
  return result;
}

async function aborted(start) {
  const abort = new AbortController();
  const pending = start({ signal: abort.signal });
  abort.abort();
  const { error } = await pending;
  return { ok: error?.code === 'ECANCELED', error };
}

const pair = (kind) => Unix.socketpair('PF_UNIX', kind).unwrap();

/** How often each comes in a thousand, and what it does. */
const MIX = [
  [
    200,
    () => using(Unix.pipe().value, (r, w) => (Unix.writeAsync(w, bytes), Unix.readAsync(r, bytes))),
  ],
  [
    150,
    () => using(Unix.pipe().value, (r) => aborted((options) => Unix.readAsync(r, bytes, options))),
  ],
  [
    100,
    () =>
      using(pair('SOCK_STREAM'), (a, b) =>
        Promise.all([Unix.recvmsgAsync(a, bytes), Unix.sendmsg(b, ['x'], { fds: [0] })]).then(
          ([got]) => got.andThen(({ fds }) => fds[0].close()),
        ),
      ),
  ],
  [
    100,
    () =>
      using(
        pair('SOCK_DGRAM'),
        (a, b) => (Linux.sendmmsg(a, ['a', 'b']), Linux.recvmmsgAsync(b, [bytes, bytes])),
      ),
  ],
  [100, () => aborted((options) => Unix.sleepAsync('1h', options))],
  [60, () => Unix.stat(path).andThen(() => Unix.lsDirDetailed(folder))],
  [
    10,
    () =>
      using([Unix.openfile(folder, ['O_PATH']).value], (at) => Linux.statxAsync('file', { at })),
  ],
  [
    10,
    () => {
      const [[a, left], [b, right]] = [pair('SOCK_STREAM'), pair('SOCK_STREAM')];
      Unix.write(a, bytes);
      for (const end of [a, b]) Unix.shutdown(end, 'SHUT_WR');
      return using([a, b], () => Net.relay(left, right));
    },
  ],
  [
    10,
    () =>
      using([Linux.Signals.watch(['SIGUSR2']).value], (watch) => {
        process.kill(process.pid, 'SIGUSR2');
        return watch.readAsync();
      }),
  ],
  [
    7,
    () =>
      using([Linux.Inotify.create().value], (fd) => {
        Linux.Inotify.addWatch(fd, path, ['IN_CLOSE_WRITE']).andThen(() => opened().close());
        return Linux.Inotify.readAsync(fd);
      }),
  ],
  [2, () => Process.run('sh', ['-c', 'sleep 100 &'], { tree: true })],
  [
    1,
    () =>
      Process.pipeline([
        ['echo', ['x']],
        ['cat', []],
      ]),
  ],
  [70, () => using([opened()], (fd) => Unix.pwriteAsync(fd, bytes, 0))],
  [
    50,
    () =>
      using(
        [opened(), opened()],
        (a, b) => (
          Unix.flock(a, 'exclusive'),
          aborted((options) => Unix.flockBlockingAsync(b, 'shared', options))
        ),
      ),
  ],
  [
    50,
    () =>
      using(
        [Linux.Epoll.create().value, Linux.Eventfd.create(1).value],
        (epoll, fd) => (epoll.set(fd, ['EPOLLIN']), epoll.waitAsync('1s')),
      ),
  ],
  [
    40,
    () =>
      using([opened()], (fd) =>
        Unix.mapFile(fd, Uint8Array, { length: 64 }).andThen((mapping) => mapping.unmap()),
      ),
  ],
  [20, () => Files.withLock(path, () => {})],
  [15, () => Unix.Passwd.getbyuidAsync(0)],
  [3, () => Process.run('echo', ['x'])],
  [2, () => aborted((options) => Process.run('sleep', ['100'], options))],
].flatMap(([weight, operation]) => Array(weight).fill(operation));

async function census() {
  for (let i = 0; i < 3; i++) await setTimeout(50, globalThis.gc()); // Finalizers and idle threads.
  const [descriptors, threads] = ['fd', 'task'].map(
    (name) => readdirSync(`/proc/self/${name}`).length,
  );
  const { heapUsed, rss } = process.memoryUsage();
  return {
    descriptors,
    threads,
    children: children().length,
    'heap MiB': Math.round(heapUsed / 2 ** 19) / 2,
    'resident MiB': Math.round(rss / 2 ** 20),
  };
}

const counts = {};
try {
  opened().close();
  for (let done = 1; done <= TOTAL; done++) {
    const result = await MIX[(done * 7919) % MIX.length]();
    if (!result.ok) throw result.error ?? new Error('an abort was ignored');
    if (done % Math.ceil(TOTAL / STAGES) === 0) counts[done] = await census();
  }
} finally {
  rmSync(folder, { recursive: true });
}
console.table(counts);

// V8's heap takes a few stages to find its size.
const [settled, last] = [Object.values(counts)[STAGES / 2 - 1], Object.values(counts).at(-1)];
const SLACK = { 'heap MiB': 1, 'resident MiB': 8 };
const grown = Object.keys(last).filter((key) => last[key] > settled[key] + (SLACK[key] ?? 0));
console.log(grown.length === 0 ? 'flat' : `grew: ${grown.join(', ')}`);
process.exitCode = Number(grown.length > 0);

import { existsSync, readFileSync, statSync, unlinkSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Files, Linux, Unix } from 'core-unix';
import {
  eventually,
  failsWith,
  open,
  output,
  python,
  startNode,
  tempDir,
  tempFile,
  test,
  waitingThreads,
} from '../../helpers/index.js';

const TRY = `import fcntl, sys
try: fcntl.lockf(open(sys.argv[1], 'r+'), fcntl.LOCK_EX | fcntl.LOCK_NB, 1, int(sys.argv[2])); print('free')
except OSError: print('held')`;
const ask = (path, at = 0) => output('python3', ['-c', TRY, path, String(at)]);

async function holder(t, path) {
  const child = python(
    t,
    "import fcntl, sys; f = open(sys.argv[1], 'r+'); fcntl.lockf(f, fcntl.LOCK_EX); print(); input()",
    { args: [path] },
  );
  await child.line();
  return child;
}

function kernelLocks(path) {
  const lines = readFileSync('/proc/locks', 'utf8')
    .split('\n')
    .filter((line) => line.includes(`:${statSync(path).ino} `));
  return lines
    .map((line) => line.split(/ +/))
    .map(([, kind, , type, , , from, to]) => [kind, type, from, to].join(' '));
}

test('reading the file drops a lockf lock, but not an ofdLock', (t) => {
  const [first, second] = [tempFile(t), tempFile(t)];
  Unix.lockf(open(t, first), 'F_LOCK', 0).unwrap();
  t.true(Linux.ofdLock(open(t, second), 'exclusive').value);
  t.deepEqual([ask(first), ask(second)], ['held', 'held']);
  for (const path of [first, second]) readFileSync(path);
  t.deepEqual([ask(first), ask(second)], ['free', 'held']);
});

test('lockf counts from the offset in both directions, past 4 GiB', (t) => {
  const path = tempFile(t);
  const fd = open(t, path);
  Unix.lseek(fd, 2 ** 33, 'SEEK_SET');
  Unix.lockf(fd, 'F_TRLOCK', -10).unwrap();
  t.deepEqual(kernelLocks(path), [`POSIX READ ${2 ** 33 - 10} ${2 ** 33 - 1}`]);
  Unix.lockf(fd, 'F_ULOCK', -10).unwrap();
  Unix.lockf(fd, 'F_TLOCK', 0).unwrap();
  t.deepEqual(kernelLocks(path), [`POSIX WRITE ${2 ** 33} EOF`]);
});

test('ofdLock covers its range, and two opens exclude each other', (t) => {
  const path = tempFile(t);
  const [a, b] = [open(t, path), open(t, path)];
  t.true(Linux.ofdLock(a, 'shared', { pos: 10, len: 5 }).value);
  t.deepEqual(
    [9, 10, 14, 15].map((at) => ask(path, at)),
    ['free', 'held', 'held', 'free'],
  );
  t.deepEqual(
    [Linux.ofdLock(b, 'exclusive').value, Linux.ofdLock(b, 'shared').value],
    [false, true],
  );
  t.deepEqual(Linux.ofdTest(b, 'exclusive').value, {
    kind: 'shared',
    pos: 10,
    len: 5,
    pid: undefined,
  });
  failsWith(t, Linux.ofdLock(a, 'shared', { len: 0 }), 'EINVAL', /len/);
});

test("another process's lock is reported, then awaited off the pool", async (t) => {
  const path = tempFile(t);
  const other = await holder(t, path);
  const fd = open(t, path);
  failsWith(t, Unix.lockf(fd, 'F_TLOCK', 0), 'EAGAIN');
  failsWith(t, Unix.lockf(fd, 'F_TEST', 0), 'EACCES', new RegExp(`process ${other.pid}`));
  const waits = Array.from({ length: 8 }, (_, pos) =>
    Linux.ofdLockAsync(open(t, path), 'shared', { pos, len: 1 }),
  );
  waits.push(Unix.lockfAsync(fd, 'F_RLOCK', 0));
  await eventually(() => waitingThreads() === 9);
  await stat(path);
  other.stdin.end('\n');
  t.true((await Promise.all(waits)).every(({ ok }) => ok));
});

test('an aborted wait takes no lock', async (t) => {
  const path = tempFile(t);
  const other = await holder(t, path);
  const abort = new AbortController();
  const options = { signal: abort.signal };
  const waits = [
    Unix.lockfAsync(open(t, path), 'F_LOCK', 0, options),
    Linux.ofdLockAsync(open(t, path), 'exclusive', options),
  ];
  await eventually(() => waitingThreads() === 2);
  abort.abort();
  for (const wait of waits) failsWith(t, await wait, 'ECANCELED');
  other.stdin.end('\n');
  await other.ended;
  t.deepEqual(kernelLocks(path), []);
});

test('withLock releases on a throw, a rejection and the death of the process', async (t) => {
  const path = join(tempDir(t), 'lock');
  t.deepEqual((await Files.withLock(path, () => kernelLocks(path), { mode: 'shared' })).value, [
    'FLOCK READ 0 EOF',
  ]);
  for (const f of [() => JSON.parse('{'), async () => JSON.parse('{')]) {
    await t.throwsAsync(Files.withLock(path, f), { instanceOf: SyntaxError });
    t.deepEqual(kernelLocks(path), []);
  }
  const child = startNode(
    t,
    ({ Files }, input) =>
      Files.withLock(input, () => new Promise(() => console.log(process.stdin.resume() && ''))),
    { input: path },
  );
  await child.line();
  failsWith(
    t,
    await Files.withLock(path, t.fail, { signal: AbortSignal.timeout(20) }),
    'ECANCELED',
  );
  const next = Files.withLock(path, () => 'mine');
  child.kill('SIGKILL');
  t.is((await next).value, 'mine');
});

test('withLock still excludes when each holder unlinks the file', async (t) => {
  const path = join(tempDir(t), 'lock');
  let [inside, most] = [0, 0];
  const work = async () => {
    most = Math.max(most, ++inside);
    for (let i = 0; i < 10; i++) await stat(path);
    unlinkSync(path);
    inside--;
  };
  const results = await Promise.all(Array.from({ length: 30 }, () => Files.withLock(path, work)));
  t.deepEqual([results.every(({ ok }) => ok), most, existsSync(path)], [true, 1, false]);
});

import { readFileSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { Linux, Unix } from 'core-unix';
import {
  eventually,
  failsWith,
  kernelLocks,
  open,
  probeByte,
  python,
  tempFile,
  test,
  waitingThreads,
} from '../../helpers/index.js';

async function holder(t, path) {
  const child = python(
    t,
    "import fcntl, sys; f = open(sys.argv[1], 'r+'); fcntl.lockf(f, fcntl.LOCK_EX); print(); input()",
    { args: [path] },
  );
  await child.line();
  return child;
}

test('reading the file drops a lockf lock, but not an ofdLock', (t) => {
  const [first, second] = [tempFile(t), tempFile(t)];
  Unix.lockf(open(t, first), 'F_LOCK', 0).unwrap();
  t.true(Linux.ofdLock(open(t, second), 'exclusive').value);
  t.deepEqual([probeByte(first), probeByte(second)], ['held', 'held']);
  for (const path of [first, second]) readFileSync(path);
  t.deepEqual([probeByte(first), probeByte(second)], ['free', 'held']);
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

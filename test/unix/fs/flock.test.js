import { readFile } from 'node:fs/promises';
import { Unix } from 'core-unix';
import {
  canFlock,
  eventually,
  failsWith,
  needs,
  open,
  start,
  tempFile,
  test,
  waitingThreads,
} from '../../helpers/index.js';

async function heldByAnother(t, path) {
  const holder = start(t, 'flock', [path, 'sh', '-c', 'echo held; read _']);
  await holder.line();
  return holder;
}

needs('flock')('flock(1) sees our locks', (t) => {
  const path = tempFile(t);
  const file = open(t, path);
  const others = () => [canFlock(path, '-s'), canFlock(path, '-x')];
  t.true(Unix.flock(file, 'exclusive').value);
  t.deepEqual(others(), [false, false]);
  Unix.flockBlocking(file, 'shared').unwrap();
  t.deepEqual(others(), [true, false]);
  t.true(Unix.flock(file, 'unlock').value);
  t.deepEqual(others(), [true, true]);
});

needs('flock')("we see flock(1)'s lock, and get it when that ends", async (t) => {
  const path = tempFile(t);
  const holder = await heldByAnother(t, path);
  const file = open(t, path);
  t.false(Unix.flock(file, 'shared').value);
  holder.stdin.end();
  Unix.flock(file, 'unlock');
  (await Unix.flockBlockingAsync(file, 'exclusive')).unwrap();
  t.false(canFlock(path));
});

test('64 waiters are all served, one at a time, while fs.promises works', async (t) => {
  const path = tempFile(t, 'content');
  const holder = open(t, path);
  Unix.flock(holder, 'exclusive');
  let inside = 0;
  const served = Array.from({ length: 64 }, async () => {
    const file = open(t, path);
    (await Unix.flockBlockingAsync(file, 'exclusive')).unwrap();
    t.is(++inside, 1);
    await readFile(path);
    inside--;
    file.close();
  });
  await eventually(() => waitingThreads() === 64);
  t.is(await readFile(path, 'utf8'), 'content');
  holder.close();
  t.is((await Promise.all(served)).length, 64);
});

test('an aborted waiter never ends up holding the lock', async (t) => {
  const path = tempFile(t);
  const [holder, waiter] = [open(t, path), open(t, path)];
  for (let round = 0; round < 300; round++) {
    t.true(Unix.flock(holder, 'exclusive').value);
    const abort = new AbortController();
    const pending = Unix.flockBlockingAsync(waiter, 'exclusive', { signal: abort.signal });
    if (round % 2) await new Promise(setImmediate);
    abort.abort();
    Unix.flock(holder, 'unlock');
    failsWith(t, await pending, 'ECANCELED');
  }
});

test('closing the descriptor ends its wait', async (t) => {
  const path = tempFile(t);
  Unix.flock(open(t, path), 'exclusive');
  const waiter = open(t, path);
  const number = waiter.fd;
  const pending = Unix.flockBlockingAsync(waiter, 'shared');
  waiter.close();
  t.is(open(t, path).fd, number);
  failsWith(t, await pending, 'EBADF');
});

needs('flock')('an upgrade that fails has dropped the shared lock', (t) => {
  const path = tempFile(t);
  const [ours, theirs] = [open(t, path), open(t, path)];
  for (const each of [ours, theirs]) t.true(Unix.flock(each, 'shared').value);
  t.false(Unix.flock(ours, 'exclusive').value);
  theirs.close();
  t.true(canFlock(path));
});

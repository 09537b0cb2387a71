import { readFileSync, statSync } from 'node:fs';
import { Files } from 'core-unix';
import {
  canFlock,
  closing,
  descriptors,
  eventually,
  inChild,
  needs,
  output,
  rounds,
  start,
  startWorker,
  tempFile,
  test,
} from '../../../helpers/index.js';

const heldOf = (path) => descriptors().filter((line) => line.includes(path.replace(/file$/, '')));

needs('flock')('a lock keeps its kind across saves, and ends with its holder', async (t) => {
  const path = tempFile(t);
  const others = () => [canFlock(path, '-s'), canFlock(path, '-x')];
  const saveTwice = async () => {
    Files.writeAtomically(path, 'one').unwrap();
    const first = others();
    (await Files.writeAtomicallyAsync(path, 'two')).unwrap();
    t.deepEqual(others(), first);
    return first;
  };
  t.deepEqual((await Files.withLock(path, saveTwice)).value, [false, false]);
  const holders = [0, 1].map(() => closing(t, Files.tryLock(path, { mode: 'shared' })));
  t.deepEqual(await saveTwice(), [true, false]);
  holders[0][Symbol.dispose]();
  t.deepEqual(await saveTwice(), [true, false]);
  holders[1][Symbol.dispose]();
  t.deepEqual([await saveTwice(), heldOf(path)], [[true, true], []]);
});

test('processes that count under the lock of the file that they save lose no step', async (t) => {
  const [path, times] = [tempFile(t, '0'), rounds(15)];
  const body = async ({ Files }, { path, times }) => {
    const addTwo = async () => {
      const count = Number(process.getBuiltinModule('fs').readFileSync(path, 'utf8'));
      for (const step of [1, 2])
        (await Files.writeAtomicallyAsync(path, `${count + step}`)).unwrap();
    };
    const all = Array.from({ length: times }, () => Files.withLock(path, addTwo));
    for (const each of all) (await each).unwrap();
  };
  await Promise.all([0, 1].map(() => inChild(body, { input: { path, times } })));
  t.is(readFileSync(path, 'utf8'), `${4 * times}`);
});

needs('flock')(
  'many saves hold few files, but one that flock(1) waits for stays locked',
  async (t) => {
    const path = tempFile(t);
    const lock = closing(t, Files.tryLock(path));
    Files.writeAtomically(path, 'first').unwrap();
    const waits = new RegExp(`-> FLOCK.*:${statSync(path).ino} `);
    const waiter = start(t, 'flock', [path, 'cat', path]);
    const isWaiting = () => waits.test(readFileSync('/proc/locks', 'utf8'));
    await eventually(isWaiting);
    for (let i = 1; i <= 20; i++) Files.writeAtomically(path, `${i}\n`).unwrap();
    t.true(isWaiting() && heldOf(path).length <= 6);
    lock[Symbol.dispose]();
    t.is(await waiter.line(), '20');
  },
);

needs('flock')(
  "a Worker's lock follows the main thread's save, and goes with the Worker",
  async (t) => {
    const path = tempFile(t);
    const body = ({ Files }, file) => {
      process.getBuiltinModule('worker_threads').parentPort.once('message', () => {});
      return Files.tryLock(file).ok;
    };
    const worker = startWorker(t, body, path);
    await worker.result;
    Files.writeAtomically(path, 'new').unwrap();
    t.false(canFlock(path));
    await worker.terminate();
    t.deepEqual([canFlock(path), heldOf(path)], [true, []]);
  },
);

test('a program can be run under its lock, before and after it is replaced', async (t) => {
  const path = tempFile(t);
  Files.writeAtomically(path, '#!/bin/sh\necho old', { perm: 0o755 }).unwrap();
  const ran = await Files.withLock(path, () => [
    output(path),
    Files.writeAtomically(path, '#!/bin/sh\necho new')
      .map(() => output(path))
      .unwrap(),
  ]);
  t.deepEqual(ran.value, ['old', 'new']);
});

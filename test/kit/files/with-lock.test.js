import { existsSync, unlinkSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Files } from 'core-unix';
import {
  canFlock,
  closing,
  eventually,
  failsWith,
  inChild,
  injecting,
  kernelLocks,
  needs,
  SLOW_FS,
  slowFs,
  start,
  startNode,
  tempDir,
  tempFile,
  test,
} from '../../helpers/index.js';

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

needs('flock')('tryLock and flock(1) keep each other out', async (t) => {
  const path = join(tempDir(t), 'lock');
  const lock = closing(t, Files.tryLock(path));
  t.deepEqual([canFlock(path, '-s'), Files.tryLock(path).unwrap()], [false, undefined]);
  const next = Files.withLock(path, () => 'mine');
  for (let i = 0; i < 2; i++) lock[Symbol.dispose]();
  t.is((await next).value, 'mine');

  await start(t, 'flock', ['--no-fork', '-s', path, 'sh', '-c', 'echo; exec cat']).line();
  t.is(Files.tryLock(path).unwrap(), undefined);
  closing(t, Files.tryLock(path, { mode: 'shared' }));
  t.deepEqual(kernelLocks(path), Array(2).fill('FLOCK READ 0 EOF'));
});

needs('flock')('tryLock locks a directory, and names what it cannot open', (t) => {
  const folder = tempDir(t);
  closing(t, Files.tryLock(folder));
  t.false(canFlock(folder));
  failsWith(t, Files.tryLock(join(folder, 'no/lock')), 'ENOENT', /no\/lock/);
  t.throws(() => Files.tryLock(folder, { mode: 'unlock' }), { instanceOf: TypeError });
});

test("disposal in a fork's child leaves the parent's lock", async (t) => {
  const body = ({ Files, Unix }, path) => {
    const lock = Files.tryLock(path).unwrap();
    const side = Unix.fork().unwrap();
    if (side.kind === 'inTheChild') process.exit(lock[Symbol.dispose]());
    Unix.waitpidExn(side.pid);
    return Files.tryLock(path).unwrap() === undefined;
  };
  t.true(await inChild(body, { input: tempFile(t), flags: ['--single-threaded'] }));
});

needs('strace')('where a lock needs a writer, as on NFS, the file is opened again', async (t) => {
  const body = async ({ Files }, { path, name }) => {
    const isHeld = () => Files.tryLock(path).unwrap() === undefined;
    return (
      name === 'tryLock' ? Files.tryLock(path).map(isHeld) : await Files.withLock(path, isHeld)
    ).unwrap();
  };
  const wrapper = injecting('flock:error=EBADF:when=1');
  for (const name of ['tryLock', 'withLock'])
    t.true(await inChild(body, { input: { path: tempFile(t), name }, wrapper }));
});

needs(...SLOW_FS)('the loop turns while withLock closes its file', async (t) => {
  const disk = await slowFs(t, { lock: '' });
  let held;
  const locking = Files.withLock(disk.path('lock'), async () => (held = await disk.hold('flush')));
  await (await eventually(() => held)).arrived();
  t.is(
    await Promise.race([locking, new Promise((resolve) => setImmediate(resolve, 'waits'))]),
    'waits',
  );
  await held.release();
  t.true((await locking).ok);
});

import { existsSync, unlinkSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Files } from 'core-unix';
import { failsWith, kernelLocks, startNode, tempDir, test } from '../../helpers/index.js';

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

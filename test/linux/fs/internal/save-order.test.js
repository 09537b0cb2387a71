import { mkdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Files } from 'core-unix';
import {
  failsWith,
  inChild,
  rounds,
  startWorker,
  tempDir,
  tempFile,
  test,
} from '../../../helpers/index.js';

const LARGE = Buffer.alloc(3_000_000, 'o');
const head = (path) => readFileSync(path, 'utf8').slice(0, 10);

function namesOf(path) {
  symlinkSync('file', `${path}.link`);
  symlinkSync('.', `${path}.here`);
  return [path, `${path}.link`, `${path}.here/file`, relative('.', path), pathToFileURL(path)];
}

test('overlapping saves take effect in the order of the calls, by any name', async (t) => {
  const path = tempFile(t, '-1');
  const names = namesOf(path);
  for (let round = 0; round < rounds(10); round++) {
    const saves = [...names, ...names].map(async (_, i) => {
      const data = `${i}`.padEnd(i === 0 ? 1_500_000 : 0);
      (await Files.writeAtomicallyAsync(names[(round + i) % names.length], data)).unwrap();
      t.true(Number(head(path)) >= i);
    });
    await Promise.all(saves);
    t.is(head(path), '9');
  }
});

test('a blocking save wins over earlier async ones, and keeps the mode that they set', async (t) => {
  const path = tempFile(t);
  const earlier = [0o640, 0o600].map((perm) => Files.writeAtomicallyAsync(path, LARGE, { perm }));
  Files.writeAtomically(path, 'new').unwrap();
  for (const each of earlier) (await each).unwrap();
  t.deepEqual([head(path), statSync(path).mode & 0o777], ['new', 0o600]);

  const overtaken = Files.writeAtomicallyAsync(path, LARGE, { perm: 0o666 });
  Files.writeAtomically(path, 'newer', { perm: 0o640 }).unwrap();
  (await overtaken).unwrap();
  t.deepEqual([head(path), statSync(path).mode & 0o777], ['newer', 0o640]);
});

test("a later save wins over a Worker's", async (t) => {
  const path = tempFile(t);
  const body = async ({ Files }, file) => {
    const saving = Files.writeAtomicallyAsync(file, 'old');
    process.getBuiltinModule('worker_threads').parentPort.postMessage('called');
    while (process.getBuiltinModule('fs').statSync(file).size === 0);
    (await saving).unwrap();
  };
  const worker = startWorker(t, body, path);
  const ended = new Promise((resolve) => worker.on('exit', resolve));
  await worker.result;
  (await Files.writeAtomicallyAsync(path, 'new')).unwrap();
  t.deepEqual([await ended, head(path)], [0, 'new']);
});

test('an aborted save leaves the queue at once, and displaces nothing', async (t) => {
  const path = tempFile(t);
  const abort = new AbortController();
  const first = Files.writeAtomicallyAsync(path, LARGE);
  const second = Files.writeAtomicallyAsync(path, 'aborted', { signal: abort.signal });
  abort.abort();
  failsWith(t, await Promise.race([first, second]), 'ECANCELED');
  t.deepEqual([(await first).ok, head(path)], [true, 'oooooooooo']);
});

test('a relative path means what it did at the call, and a burst needs few descriptors', async (t) => {
  const path = join(tempDir(t), 'a/file');
  mkdirSync(dirname(path));
  const body = async ({ Files, Unix }) => {
    Unix.RLimit.set('RLIMIT_NOFILE', { cur: 50, max: 50 }).unwrap();
    const saves = Array.from({ length: 60 }, (_, i) => Files.writeAtomicallyAsync('file', `${i}`));
    await saves[0];
    process.chdir('..');
    for (const each of saves) (await each).unwrap();
  };
  await inChild(body, { cwd: dirname(path) });
  t.is(head(path), '59');
});

import { randomBytes } from 'node:crypto';
import { readFileSync, statSync, truncateSync } from 'node:fs';
import { Unix } from 'core-unix';
import { inChild, open, tempFile, test } from '../../helpers/index.js';

test('with no memory for a copy a write is ENOMEM, and the next one works', async (t) => {
  const body = async ({ Unix }, path) => {
    const { readFileSync } = process.getBuiltinModule('fs');
    const [file, data] = [Unix.openfile(path, ['O_WRONLY']).unwrap(), Buffer.alloc(2 ** 21, 'x')];
    (await Unix.writeAsync(file, 'first')).unwrap();
    const limit = Unix.RLimit.get('RLIMIT_AS').unwrap();
    const [, kib] = /^VmSize:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'));
    Unix.RLimit.set('RLIMIT_AS', { ...limit, cur: 1024 * kib + data.length / 4 }).unwrap();
    const starved = Unix.writeAsync(file, data);
    Unix.RLimit.set('RLIMIT_AS', limit).unwrap();
    return [(await starved).error?.code, (await Unix.writeAsync(file, data)).value];
  };
  const path = tempFile(t);
  t.deepEqual(await inChild(body, { input: path }), ['ENOMEM', 2 ** 21]);
  t.is(statSync(path).size, 'first'.length + 2 ** 21);
});

test('more copies than the pool keeps all arrive intact', async (t) => {
  const path = tempFile(t);
  const files = Array.from({ length: 16 }, () => open(t, path));
  const content = randomBytes(2 ** 23);
  for (const size of [2 ** 21, 2 ** 20, 2 ** 19, 2 ** 21]) {
    truncateSync(path);
    const writes = files
      .slice(0, content.length / size)
      .map((file, i) =>
        Unix.pwriteAsync(file, content.subarray(i * size, (i + 1) * size), i * size),
      );
    for (const result of await Promise.all(writes)) t.is(result.value, size);
    t.true(readFileSync(path).equals(content));
  }
});

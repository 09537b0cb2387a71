import { readFileSync } from 'node:fs';
import { inChild, needs, tempFile } from '../../helpers/index.js';

needs('strace')('sync is called on this thread, and syncAsync on another', async (t) => {
  const log = tempFile(t);
  // The real call would wait for all that any process has written.
  const wrapper = ['strace', '-fqq', '-o', log, '-e', 'trace=sync', '-e', 'inject=sync:retval=0'];
  const body = async ({ Unix }) => [Unix.sync().ok, (await Unix.syncAsync()).ok, process.pid];
  const [first, second, pid] = await inChild(body, { wrapper });
  const calls = [...readFileSync(log, 'utf8').matchAll(/^(\d+) +sync\(/gm)];
  t.deepEqual([first, second], [true, true]);
  t.deepEqual(
    calls.map(([, thread]) => Number(thread) === pid),
    [true, false],
  );
});

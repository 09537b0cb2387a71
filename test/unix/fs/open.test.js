import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Unix } from 'core-unix';
import {
  closing,
  eventually,
  failsWith,
  isCloseOnExec,
  isNonblocking,
  open,
  output,
  tempDir,
  tempFile,
  test,
  waitingThreads,
} from '../../helpers/index.js';

test('new descriptors are close-on-exec unless asked otherwise', (t) => {
  const path = tempFile(t);
  t.true(isCloseOnExec(open(t, path)));
  t.false(isCloseOnExec(open(t, path, ['O_KEEPEXEC'])));
  t.deepEqual(closing(t, Unix.pipe()).map(isCloseOnExec), [true, true]);
  const [end] = closing(t, Unix.pipe({ closeOnExec: false, nonblock: true }));
  t.deepEqual([isCloseOnExec(end), isNonblocking(end)], [false, true]);
});

test('a path may be text, bytes or a URL', async (t) => {
  const folder = tempDir(t);
  const create = ['O_WRONLY', 'O_CREAT', 'O_EXCL'];
  const bytes = Buffer.concat([Buffer.from(`${folder}/`), Buffer.of(0xff)]);
  closing(t, await Unix.openfileAsync(bytes, create, { perm: 0o600 }));
  t.is(statSync(bytes).mode & 0o777, 0o600);
  failsWith(t, Unix.openfile(new URL(`${pathToFileURL(folder)}/%FF`), create), 'EEXIST');
  closing(t, Unix.openfile(join(folder, 'é'), create));
  t.deepEqual(readdirSync(folder, 'hex').sort(), ['c3a9', 'ff']);
  failsWith(t, Unix.openfile(new URL('http://localhost/'), []), 'EINVAL', /file: URL/);
});

test('opening a FIFO waits off the pool, and can be aborted', async (t) => {
  const path = join(tempDir(t), 'fifo');
  output('mkfifo', [path]);
  const abort = new AbortController();
  const pending = Array.from({ length: 8 }, () =>
    Unix.openfileAsync(path, ['O_RDONLY'], { signal: abort.signal }),
  );
  await eventually(() => waitingThreads() === 8);
  abort.abort();
  for (const result of await Promise.all(pending)) failsWith(t, result, 'ECANCELED');
});

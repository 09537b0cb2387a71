import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Linux, Unix } from 'core-unix';
import { bound, failsWith, socketFor, tempDir, test } from '../../helpers/index.js';

test('a long path is reached whole, or refused', async (t) => {
  const folder = join(tempDir(t), 'x'.repeat(200));
  mkdirSync(folder);
  const address = { kind: 'unix', path: join(folder, 'name') };
  const { fd } = bound(t, 'SOCK_DGRAM', address);
  t.deepEqual(readdirSync(folder), ['name']);
  const client = socketFor(t, address, 'SOCK_DGRAM');
  for (const sent of [
    Unix.sendto(client, 'a', address),
    await Unix.sendtoAsync(client, 'b', address),
    await Unix.connectAsync(client, address),
  ])
    sent.unwrap();
  t.is(Linux.recvmmsg(fd, [Buffer.alloc(1), Buffer.alloc(1)]).value.length, 2);
  for (const path of [join(folder, 'y'.repeat(100)), `\0${'z'.repeat(108)}`])
    failsWith(t, Unix.bind(client, { kind: 'unix', path }), 'ENAMETOOLONG');
  failsWith(t, Unix.bind(client, { kind: 'unix', path: 'a\0b' }), 'EINVAL', /NUL/);
});

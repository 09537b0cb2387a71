import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Unix } from 'core-unix';
import {
  connectTo,
  failsWith,
  listen,
  output,
  PACKAGE,
  tempDir,
  test,
} from '../../helpers/index.js';

test('closing a server settles its calls, though a connection is still open', async (t) => {
  const server = createServer();
  connectTo(t, await listen(t, server));
  await once(server, 'connection');
  const calls = [
    Unix.acceptAsync(server),
    Unix.readableAsync(server),
    Unix.selectAsync({ read: [server] }),
  ];
  server.close();
  for (const result of await Promise.all(calls)) failsWith(t, result, 'EBADF', /closed during/);
});

test('a server that listens again at once, on the same number, starts afresh', async (t) => {
  const server = createServer().listen(`\0${tempDir(t)}/first`);
  t.teardown(() => server.close());
  const [number, before] = [server._handle.fd, Unix.acceptAsync(server)];
  server.close().listen(`\0${tempDir(t)}/second`);
  t.is(server._handle.fd, number);
  failsWith(t, await before, 'EBADF');
  const after = Unix.acceptAsync(server);
  server.close();
  failsWith(t, await after, 'EBADF');
});

test("errors on a cluster worker's server name cluster, and their advice works", (t) => {
  const script = join(tempDir(t), 'cluster.mjs');
  writeFileSync(
    script,
    `import cluster from 'node:cluster';
    import { once } from 'node:events';
    import { createServer } from 'node:net';
    import { Unix } from ${JSON.stringify(PACKAGE)};
    if (cluster.isPrimary) cluster.fork();
    else {
      for (const exclusive of [false, true]) {
        const server = createServer().listen({ host: '127.0.0.1', port: 0, exclusive });
        await once(server, 'listening');
        console.log(Unix.getsockopt(server, 'SO_RCVBUF').error?.message ?? 'ok');
        if (!exclusive) console.log((await Unix.acceptAsync(server)).error.message);
      }
      cluster.worker.disconnect();
      process.exit();
    }`,
  );
  const lines = output(process.execPath, [script]).split('\n');
  for (const line of lines.slice(0, 2)) t.regex(line, /cluster worker's server.*exclusive: true/);
  t.is(lines[2], 'ok');
});

// With no arguments, a tour that ends by itself. With --root, a file server.
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { Daemon } from 'core-unix';
import { supervise } from './supervisor.js';
import { tour } from './tour.js';

const USAGE =
  'usage: npm start -- --root DIR [--port N] [--host ADDRESS] [--pidfile FILE] [--user NAME] [--daemon]';

async function serve(): Promise<void> {
  const { values } = parseArgs({
    options: {
      root: { type: 'string' },
      port: { type: 'string', default: '8080' },
      host: { type: 'string', default: '127.0.0.1' },
      pidfile: { type: 'string' },
      user: { type: 'string' },
      daemon: { type: 'boolean' },
    },
  });
  const { host, user } = values;
  const port = /^\d+$/.test(values.port) ? Number(values.port) : NaN;
  if (values.root === undefined) throw new Error(`--root is missing\n${USAGE}`);
  if (!(port <= 65535)) throw new Error(`--port must be a number from 0 to 65535\n${USAGE}`);
  const root = resolve(values.root); // Now, because a daemon moves to /.
  const pidfile = resolve(
    values.pidfile ?? join(tmpdir(), `file-server-${port || `0-${process.pid}`}.pid`),
  );

  const startup = values.daemon ? await Daemon.daemonize() : undefined;
  const stop = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, stop.abort.bind(stop));
  const serving = supervise({ root, host, port, pidfile, user }, stop.signal, (_pid, url) => {
    startup?.ready();
    Daemon.notify({ ready: true, status: `serving ${url}` });
  });
  await serving.catch(startup?.fail);
}

try {
  await (process.argv.length > 2 ? serve() : tour());
} catch (error) {
  console.error(`file-server: ${(error as Error).message}`);
  process.exitCode = 1;
}

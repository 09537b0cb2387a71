// With no arguments, a tour that ends by itself. With --root, a file server.
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { supervise } from './supervisor.js';
import { tour } from './tour.js';

const USAGE = 'usage: npm start -- --root DIR [--port N] [--host ADDRESS] [--pidfile FILE]';

async function serve(): Promise<void> {
  const { values } = parseArgs({
    options: {
      root: { type: 'string' },
      port: { type: 'string', default: '8080' },
      host: { type: 'string', default: '127.0.0.1' },
      pidfile: { type: 'string' },
    },
  });
  const { root, host } = values;
  const port = /^\d+$/.test(values.port) ? Number(values.port) : NaN;
  if (root === undefined) throw new Error(`--root is missing\n${USAGE}`);
  if (!(port <= 65535)) throw new Error(`--port must be a number from 0 to 65535\n${USAGE}`);
  const pidfile = values.pidfile ?? join(tmpdir(), `file-server-${port || `0-${process.pid}`}.pid`);

  const stop = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) {
    process.on(signal, () => {
      stop.abort();
    });
  }
  await supervise({ root, host, port, pidfile }, stop.signal);
}

try {
  await (process.argv.length > 2 ? serve() : tour());
} catch (error) {
  console.error(`file-server: ${(error as Error).message}`);
  process.exitCode = 1;
}

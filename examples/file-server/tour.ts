// Serves this project's own folder, checks a download, kills the worker and checks again.
import { EventEmitter, once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Unix } from 'core-unix';
import { supervise } from './supervisor.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const FILE = 'package-lock.json'; // Large enough to go by sendfile(2).

async function download(url: string): Promise<void> {
  const body = Buffer.from(await (await fetch(url + FILE)).arrayBuffer());
  if (!body.equals(await readFile(join(root, FILE)))) throw new Error(`${FILE} arrived changed`);
  console.log(`tour: fetched ${FILE}, and its ${body.length} bytes match the file`);
}

async function visit(workers: EventEmitter): Promise<void> {
  const [pid, url] = (await once(workers, 'listening')) as [number, string];
  await download(url);
  console.log(`tour: killing worker ${pid}`);
  Unix.kill(pid, 'SIGKILL').unwrap();
  await once(workers, 'listening');
  await download(url);
  console.log('tour: stopping');
}

export async function tour(): Promise<void> {
  const scratch = await mkdtemp(join(tmpdir(), 'file-server-'));
  const settings = {
    root,
    host: '127.0.0.1',
    port: 0,
    user: undefined,
    pidfile: join(scratch, 'pid'),
  };
  const workers = new EventEmitter();
  const stop = new AbortController();
  try {
    await Promise.all([
      visit(workers).finally(stop.abort.bind(stop, undefined)),
      supervise(settings, stop.signal, (pid, url) => workers.emit('listening', pid, url)),
    ]);
  } finally {
    await rm(scratch, { recursive: true });
  }
}

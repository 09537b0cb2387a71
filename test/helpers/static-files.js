// Sites, servers and clients for core-unix/http.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { startNode } from './children.js';
import { tempDir } from './harness.js';
import { descriptors, eventually } from './proc.js';
import { listen } from './sockets.js';

export const HTTP = import.meta.resolve('core-unix/http');

/** One that is read whole, and one that is not. */
export const [SMALL, LARGE] = [randomBytes(4096), randomBytes(300_000)];

/** More than the buffers of a connection hold, so that a client that does not read stalls it. */
export const HUGE = Buffer.alloc(24 * 2 ** 20, randomBytes(4099));

/** Makes a root from `{ name: content }`, where `{ link }` is a symbolic link. `../name` is beside it. */
export function site(t, files) {
  const root = join(realpathSync(tempDir(t)), 'root');
  mkdirSync(root);
  for (const [name, content] of Object.entries(files)) {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true });
    if (typeof content.link === 'string') symlinkSync(content.link.replace('$ROOT', root), path);
    else writeFileSync(path, content);
  }
  return root;
}

export const serving = (t, listener) => listen(t, createServer(listener));

/** Gives the response with its body unread. */
export async function begin(port, path, { send = request, ...options } = {}) {
  const sent = send({ host: '127.0.0.1', port, path, agent: false, ...options }).end();
  const [response] = await once(sent, 'response');
  return response;
}

export async function ask(port, path, options) {
  const response = await begin(port, path, options);
  const body = await buffer(response);
  return {
    status: response.statusCode,
    headers: response.headers,
    body,
    get text() {
      return String(body);
    },
  };
}

/** The status for each of `paths`, by path. */
export async function statuses(port, paths) {
  const found = {};
  for (const path of paths) found[path] = (await ask(port, path)).status;
  return found;
}

export const rawGet = (path, more = '') => `GET ${path} HTTP/1.1\r\nHost: test\r\n${more}\r\n`;

export const openUnder = (root, pid) => descriptors(pid).filter((line) => line.includes(root));

export const allClosed = (root, pid) => eventually(() => openUnder(root, pid).length === 0);

export const pretending = (platform) => [
  '--import',
  `data:text/javascript,Object.defineProperty(process, 'platform', { value: '${platform}' })`,
];

async function serveInChild(_, { entry, root, options }) {
  const serve = (await import(entry)).serveStatic(root, options);
  const server = process.getBuiltinModule('http').createServer((request, response) => {
    if (request.url === '/ping') response.end(String(process.pid));
    else serve(request, response);
  });
  server.listen(0, '127.0.0.1', () => console.log(server.address().port));
  process.stdin.on('end', () => process.exit()).resume();
}

/** Serves `root` from a new Node, which also answers /ping with its pid. */
export async function servingInChild(t, root, { options, ...launch } = {}) {
  const child = startNode(t, serveInChild, { input: { entry: HTTP, root, options }, ...launch });
  const stop = () => (child.stdin.end(), child.ended);
  t.teardown(stop); // SIGKILL would reach only a wrapper such as strace.
  const port = Number(await child.line());
  return { port, pid: Number((await ask(port, '/ping')).text), stop };
}

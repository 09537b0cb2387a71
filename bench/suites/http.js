// One file over HTTP on loopback, fetched by wrk.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { serveStatic } from '../../dist/http.js';
import { KiB, MiB, needProgram, peer, scratchDir, Unix } from '../support/tools.js';

export const title = 'HTTP';

function site(size) {
  needProgram('wrk');
  const root = scratchDir();
  writeFileSync(join(root, 'file'), Buffer.alloc(size, 'x'));
  return root;
}

function loading(port, pid) {
  const cpuSeconds = () =>
    Number(Unix.Clock.getCpuclockFor(pid).andThen(Unix.Clock.gettime).unwrap()) / 1e9;
  return async () => {
    const before = cpuSeconds();
    const { stdout } = await promisify(execFile)('wrk', [
      '-t1',
      '-c16',
      '-d2s',
      `http://127.0.0.1:${port}/file`,
    ]);
    if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(stdout);
    return {
      rate: Number(/Requests\/sec: *([\d.]+)/.exec(stdout)[1]),
      CPU: ((cpuSeconds() - before) * 1e6) / /(\d+) requests in/.exec(stdout)[1],
    };
  };
}

async function inNode(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return loading(server.address().port, process.pid);
}

async function nginx(root) {
  needProgram('nginx');
  const probe = Unix.socket('PF_INET', 'SOCK_STREAM').unwrap();
  Unix.bind(probe, { kind: 'inet', address: '127.0.0.1', port: 0 }).unwrap();
  const address = Unix.getsockname(probe).unwrap();
  probe.close();
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (each) => `${each}_temp_path ${root};`,
  );
  const http = `${paths.join(' ')} access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000;`;
  const config = `daemon off; master_process off; pid ${root}/pid; events {}
    http { ${http} server { listen 127.0.0.1:${address.port}; root ${root}; } }`;
  writeFileSync(join(root, 'nginx.conf'), config);
  const child = spawn('nginx', ['-e', 'stderr', '-c', join(root, 'nginx.conf')], {
    stdio: 'inherit',
  });
  process.on('exit', () => child.kill('SIGKILL'));
  const hex = address.port.toString(16).toUpperCase().padStart(4, '0');
  while (!readFileSync('/proc/net/tcp', 'utf8').includes(`:${hex} 00000000:0000 0A`))
    await Unix.sleepAsync('10ms');
  return loading(address.port, child.pid);
}

const servers = (size) => ({
  'core-unix': () => inNode(serveStatic(site(size))),
  nginx: () => nginx(site(size)),
  async send() {
    const [send, root] = [await peer('send'), site(size)];
    return inNode((request, response) => send(request, request.url, { root }).pipe(response));
  },
});

/** The least that node:http can cost: the same headers and bytes, with no file to open. */
async function fromMemory(size) {
  const server = createServer(serveStatic(site(size))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const sample = await fetch(`http://127.0.0.1:${server.address().port}/file`);
  const headers = [...sample.headers].filter(
    ([name]) => !/^(date|connection|keep-alive)$/.test(name),
  );
  const body = Buffer.from(await sample.arrayBuffer());
  server.close();
  return inNode((_, response) => {
    for (const [name, value] of headers) response.setHeader(name, value);
    response.end(body);
  });
}

function piping(size, path = join(site(size), 'file')) {
  return inNode((_, response) => {
    const file = createReadStream(path);
    file
      .pipe(response.writeHead(200, { 'Content-Length': size }))
      .on('close', () => file.destroy());
  });
}

const serving = (name, contenders, targets) => ({
  name: `${name} file over HTTP`,
  family: 'A file over HTTP',
  units: { rate: 'requests per second', CPU: 'µs' },
  rounds: 7,
  references: ['nginx', 'a Buffer in memory'],
  targets,
  contenders,
});

const small = (size) => ({ ...servers(size), 'a Buffer in memory': () => fromMemory(size) });
const large = servers(MiB);

// A target is the most that a request may cost: 0.4 is 2.5 times the other's rate, and 1.67 is 0.6 of it.
export default [
  serving('4 KiB', small(4 * KiB), { send: 0.4, nginx: 1.67 }),
  serving('64 KiB', small(64 * KiB), { send: 0.3, nginx: 1.54 }),
  serving(
    '1 MiB',
    { ...large, 'createReadStream().pipe': () => piping(MiB) },
    { nginx: 1, 'createReadStream().pipe': 0.4 },
  ),
  {
    name: '1 MiB file over HTTP, cost to the server',
    units: { CPU: 'µs' },
    rounds: 7,
    references: ['nginx'],
    targets: { nginx: 1.5 },
    contenders: { 'core-unix': large['core-unix'], nginx: large.nginx },
  },
];

// One 1 MiB file over HTTP on loopback, fetched by wrk.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { respond } from '../../examples/dist/file-server/respond.js';
import { needProgram, scratchDir, Unix } from '../support/tools.js';

export const title = 'HTTP';

const SIZE = 2 ** 20;

function site() {
  needProgram('wrk');
  const root = scratchDir();
  writeFileSync(join(root, 'file'), Buffer.alloc(SIZE, 'x'));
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
    if (/Non-2xx/.test(stdout)) throw new Error(stdout);
    const gigabytes = (pattern) => (pattern.exec(stdout)[1] * SIZE) / 1e9;
    return {
      rate: gigabytes(/Requests\/sec: *([\d.]+)/),
      CPU: (cpuSeconds() - before) / gigabytes(/(\d+) requests in/),
    };
  };
}

async function inNode(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return loading(server.address().port, process.pid);
}

async function nginx(root = site()) {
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
  process.on('exit', () => child.kill());
  const hex = address.port.toString(16).toUpperCase().padStart(4, '0');
  while (!readFileSync('/proc/net/tcp', 'utf8').includes(`:${hex} 00000000:0000 0A`))
    await Unix.sleepAsync('10ms');
  return loading(address.port, child.pid);
}

export default [
  {
    name: '1 MiB file over HTTP',
    units: { rate: 'GB per second', CPU: 's/GB' },
    rounds: 7,
    references: ['nginx'],
    targets: { nginx: 1.11, 'createReadStream().pipe': 0.4 },
    contenders: {
      'core-unix'(root = Unix.openfile(site(), ['O_PATH']).unwrap()) {
        return inNode((request, response) => respond(root, request, response));
      },
      nginx,
      'createReadStream().pipe'(path = join(site(), 'file')) {
        return inNode((_, response) => {
          const file = createReadStream(path);
          file
            .pipe(response.writeHead(200, { 'Content-Length': SIZE }))
            .on('close', () => file.destroy());
        });
      },
    },
  },
];

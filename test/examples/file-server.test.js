import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import {
  activating,
  bound,
  nextDatagram,
  procFields,
  readableCopy,
  eventually,
  isRunning,
  needs,
  output,
  start,
  tempDir,
  test,
} from '../helpers/index.js';

const MAIN = fileURLToPath(new URL('../../examples/dist/file-server/main.js', import.meta.url));
const BIG = randomBytes(20_000_000);

async function serving(server) {
  for (;;) {
    const [, pid, url] = /worker (\d+) is serving (\S+)/.exec((await server.line()).trim()) ?? [];
    if (pid) return { worker: Number(pid), url };
  }
}

async function serve(t) {
  const folder = tempDir(t);
  const root = join(folder, 'root');
  mkdirSync(root);
  writeFileSync(join(root, 'big'), BIG);
  writeFileSync(join(root, 'a b.txt'), 'text');
  writeFileSync(join(folder, 'root-secret'), 'secret');
  const pidfile = join(folder, 'pid');
  const args = [MAIN, '--root', root, '--port', '0', '--pidfile', pidfile];
  const server = start(t, process.execPath, args);
  return { server, args, folder, root, pidfile, ...(await serving(server)) };
}

async function get(url, path, options) {
  const [response] = await once(request(url, { path, agent: false, ...options }).end(), 'response');
  return response;
}

const statusOf = async (...args) => (await get(...args)).resume().statusCode;

test('the tour shows a restart and ends by itself', (t) => {
  t.regex(
    output(process.execPath, [MAIN]),
    /bytes match.*SIGKILL.*restarting.*bytes match.*exited normally/s,
  );
});

needs('curl')('curl gets identical bytes, on loopback', async (t) => {
  const { url } = await serve(t);
  t.regex(url, /^http:\/\/127\.0\.0\.1:/);
  const { stdout } = spawnSync('curl', ['-sf', '--noproxy', '*', `${url}big`], {
    maxBuffer: Infinity,
  });
  t.true(stdout.equals(BIG));
});

test('nothing outside the folder is served', async (t) => {
  const { url, root, folder } = await serve(t);
  symlinkSync('../root-secret', join(root, 'link'));
  symlinkSync(folder, join(root, 'up'));
  symlinkSync('a b.txt', join(root, 'inside'));
  output('mkfifo', [join(root, 'fifo')]);
  writeFileSync(join(root, '.env'), 'secret');
  const refused = {
    400: ['/%zz', '/big%00'],
    403: ['/../root-secret', '/%2e%2e/root-secret', '/..%2froot-secret'],
    404: [`/${folder}/root-secret`, '/link', '/up/root-secret', '/fifo', '/.env', '/'],
  };
  for (const [status, paths] of Object.entries(refused)) {
    for (const path of paths) t.is(await statusOf(url, path), Number(status), path);
  }
  t.is(await statusOf(url, '/big', { method: 'POST' }), 405);
  t.is(String(await buffer(await get(url, '/inside?x'))), 'text');
});

test('If-Modified-Since is read in all three HTTP forms', async (t) => {
  const { url, root } = await serve(t);
  utimesSync(join(root, 'a b.txt'), 784111777.5, 784111777.5);
  const since = (date) => statusOf(url, '/a%20b.txt', { headers: { 'If-Modified-Since': date } });
  const { headers } = (await get(url, '/a%20b.txt', { method: 'HEAD' })).resume();
  t.like(headers, { 'last-modified': 'Sun, 06 Nov 1994 08:49:37 GMT', 'content-length': '4' });
  for (const date of [
    headers['last-modified'],
    'Sunday, 06-Nov-94 08:49:37 GMT',
    'Sun Nov  6 08:49:37 1994',
  ]) {
    t.is(await since(date), 304);
  }
  for (const date of ['Sun, 06 Nov 1994 08:49:36 GMT', 'yesterday', '2099'])
    t.is(await since(date), 200);
});

test('SIGTERM lets a download finish, then ends both processes', async (t) => {
  const { server, url } = await serve(t);
  const response = await get(url, '/big');
  server.kill('SIGTERM');
  t.true((await buffer(response)).equals(BIG));
  t.regex(await server.line(), /exited normally/);
  t.is((await server.ended).code, 0);
});

test('a second server is refused, and the worker dies with the first', async (t) => {
  const { server, args, pidfile, worker } = await serve(t);
  const second = spawnSync(process.execPath, args, { encoding: 'utf8' });
  t.is(second.status, 1);
  t.true(second.stderr.includes(pidfile));
  t.is(readFileSync(pidfile, 'utf8'), `${server.pid}\n`);
  server.kill('SIGKILL');
  await eventually(() => !isRunning(worker));
});

test('a folder that is missing is an error, not a restart loop', (t) => {
  const args = [MAIN, '--root', '/no/such', '--port', '0', '--pidfile', join(tempDir(t), 'pid')];
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  t.is(status, 1);
  t.regex(stderr, /ENOENT.*\/no/);
});

test('--daemon returns once it serves, and says why if it cannot', async (t) => {
  const folder = tempDir(t);
  const args = [MAIN, '--root', '.', '--port', '0', '--pidfile', 'pid', '--daemon'];
  const run = () => spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
  t.is(run().status, 0);
  const pid = Number(readFileSync(join(folder, 'pid'), 'utf8'));
  const second = run();
  process.kill(pid, 'SIGTERM');
  t.is(second.status, 1);
  t.regex(second.stderr, new RegExp(`process ${pid} holds it`));
  await eventually(() => !isRunning(pid));
  t.false(existsSync(join(folder, 'pid')));
});

needs('systemd-socket-activate')(
  'it serves on an activated socket, and tells the manager',
  async (t) => {
    const folder = tempDir(t);
    const [socketPath, notify, pidfile] = ['http', 'notify', 'pid'].map((name) =>
      join(folder, name),
    );
    const manager = bound(t, 'SOCK_DGRAM', { kind: 'unix', path: notify }).fd;
    const { wrapper, listening } = activating([socketPath], `--setenv=NOTIFY_SOCKET=${notify}`);
    const server = start(t, wrapper[0], [
      ...wrapper.slice(1),
      process.execPath,
      MAIN,
      '--root',
      folder,
      '--pidfile',
      pidfile,
    ]);
    await listening();
    t.is(
      String(await buffer(await get('http://localhost', '/pid', { socketPath }))),
      `${server.pid}\n`,
    );
    t.regex(await nextDatagram(manager), /^READY=1\nSTATUS=serving unix:/);
    server.kill('SIGTERM');
    t.is(await nextDatagram(manager), 'STOPPING=1\n');
    t.is((await server.ended).code, 0);
  },
);

needs('root')('--user leaves neither process root', async (t) => {
  const copy = readableCopy(t);
  for (const name of ['encodeurl', 'fresh', 'mime-db', 'mime-types', 'ms', 'range-parser']) {
    const installed = new URL(`../../node_modules/${name}`, import.meta.url);
    cpSync(installed, join(copy.root, 'node_modules', name), { recursive: true });
  }
  output('chmod', ['-R', 'a+rX', join(copy.root, 'node_modules')]);
  const args = [
    join(copy.root, 'examples/dist/file-server/main.js'),
    '--root',
    copy.root,
    '--port',
    '0',
    '--user',
    'nobody',
  ];
  const server = start(t, copy.node, [...args, '--pidfile', join(tempDir(t), 'pid')], {
    env: copy.env,
    cwd: '/',
  });
  const { worker, url } = await serving(server);
  const uids = Array(4)
    .fill(output('id', ['-u', 'nobody']))
    .join('\t');
  t.deepEqual(
    [procFields(server.pid).Uid, procFields(worker).Uid, await statusOf(url, '/package.json')],
    [uids, uids, 200],
  );
});

needs('systemd-analyze')('the sample units are sound', (t) => {
  const units = ['service', 'socket'].map((kind) =>
    fileURLToPath(new URL(`../../examples/file-server/file-server.${kind}`, import.meta.url)),
  );
  t.like(spawnSync('systemd-analyze', ['verify', ...units], { encoding: 'utf8' }), {
    status: 0,
    stderr: '',
  });
});

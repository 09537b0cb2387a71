// Which calls serving a file makes, and on which thread.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { sendFile, serveStatic } from 'core-unix/http';
import {
  connectTo,
  eventually,
  failsWith,
  injecting,
  needs,
  output,
  python,
  SLOW_FS,
  slowFs,
  start,
  tempDir,
} from '../../../helpers/index.js';
import {
  allClosed,
  ask,
  LARGE,
  rawGet,
  serving,
  servingInChild,
  site,
  SMALL,
} from '../../../helpers/static-files.js';

const FILES = { small: SMALL, large: LARGE };

/** Gives a function that makes a request, and gives the lines of strace for it, of the loop and of other threads. */
async function tracing(t, root, wrapper = []) {
  const log = join(tempDir(t), 'log');
  const calls = 'trace=open,openat,openat2,pread64,preadv2,sendfile,sendmsg';
  const strace = ['strace', '-f', '-qq', '-y', '-e', calls, '-o', log];
  const { port, pid } = await servingInChild(t, root, { wrapper: [...wrapper, ...strace] });
  return async (path) => {
    const before = readFileSync(log, 'latin1').length;
    const { status, body } = await ask(port, path);
    await ask(port, '/ping');
    const lines = readFileSync(log, 'latin1').slice(before).split('\n');
    const isLoops = (line) => parseInt(line) === pid;
    const elsewhere = lines.filter((line) => !isLoops(line) && line.includes(root));
    return { status, body, onLoop: lines.filter(isLoops), elsewhere };
  };
}

const count = (lines, pattern) => lines.filter((line) => pattern.test(line)).length;

/** Older kernels have the kind of a mount found out again every second. */
const withoutPool = (traced, path) =>
  eventually(async () => {
    const trace = await traced(path);
    return trace.elsewhere.length === 0 && trace;
  }, 10);

const LOCAL = {
  name: 'a temporary directory on ext4, XFS or Btrfs',
  met: /^(ext2|xfs|btrfs)/.test(output('stat', ['-f', '-c', '%T', process.env.TMPDIR ?? '/tmp'])),
};

needs(
  'strace',
  'python3',
  LOCAL,
)(
  'a cached file needs no other thread, and one that is not cached is not read on the loop',
  async (t) => {
    const root = site(t, FILES);
    const traced = await tracing(t, root);
    const small = await withoutPool(traced, '/small');
    t.true(small.body.equals(SMALL));
    t.is(count(small.onLoop, /preadv2.*root\/small/), 1);
    t.is(count(small.onLoop, /sendmsg.*HTTP\/1.1 200.*iov_len=4096/), 1);
    const large = await withoutPool(traced, '/large');
    t.true(large.body.equals(LARGE));
    t.true(count(large.onLoop, /sendfile/) > 0);
    t.is((await withoutPool(traced, '/missing')).status, 404);

    const evict =
      'import os, sys\nfd = os.open(sys.argv[1], 0); os.fsync(fd); os.posix_fadvise(fd, 0, 0, os.POSIX_FADV_DONTNEED)';
    for (const [name, content] of Object.entries(FILES)) {
      // The probe starts a read, which a fast disk can finish in time.
      const cold = await eventually(async () => {
        output('python3', ['-c', evict, join(root, name)]);
        const trace = await traced(`/${name}`);
        return count(trace.elsewhere, /pread64|sendfile/) > 0 && trace;
      }, 20);
      t.true(cold.body.equals(content));
      t.is(count(cold.onLoop, /pread64/), 0);
    }
  },
);

needs('root', 'strace')(
  'a FIFO or a device under the root is 404, and is never opened',
  async (t) => {
    const root = site(t, FILES);
    output('mkfifo', [join(root, 'fifo')]);
    output('mknod', [join(root, 'zero'), 'c', '1', '5']);
    const traced = await tracing(t, root);
    for (const name of ['fifo', 'zero', 'small', 'fifo', 'zero']) {
      const { status, onLoop, elsewhere } = await traced(`/${name}`);
      const opens = [...onLoop, ...elsewhere].filter((line) => line.includes(`"${name}"`));
      t.true(opens.length > 0);
      t.deepEqual(
        [status, opens.every((line) => line.includes('O_PATH'))],
        name === 'small' ? [200, false] : [404, true],
      );
    }
  },
);

needs('python3')("another process's lease on a file is waited for, off the loop", async (t) => {
  const root = site(t, FILES);
  const port = await serving(t, serveStatic(root));
  await ask(port, '/small');
  const source = `import fcntl, os, signal
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGIO])
fcntl.fcntl(os.open('small', os.O_RDWR), fcntl.F_SETLEASE, fcntl.F_WRLCK)
print('held'); signal.sigwait([signal.SIGIO]); print('asked'); input()`;
  const holder = python(t, source, { cwd: root });
  t.is(await holder.line(), 'held');
  const answer = ask(port, '/small');
  t.is(await holder.line(), 'asked');
  t.true((await ask(port, '/large')).body.equals(LARGE));
  holder.stdin.write('\n');
  t.true((await answer).body.equals(SMALL));
});

const mounting = (script, ...args) => [
  'unshare',
  '--mount',
  'sh',
  '-ec',
  `${script}; shift ${args.length}; exec "$@"`,
  'sh',
  ...args,
];
const NO_SWAP = {
  name: 'no swap',
  met: readFileSync('/proc/swaps', 'utf8').trim().split('\n').length === 1,
};

needs(
  'root',
  'namespaces',
  'strace',
  NO_SWAP,
)('tmpfs is read on the loop, and overlayfs never is', async (t) => {
  const source = site(t, FILES);
  const root = tempDir(t);
  const script = `cd "$2"; mkdir memory layers empty; mount -t tmpfs none memory; cp "$1"/* memory
    mount -t overlay -o "lowerdir=$1:empty" none layers`;
  const traced = await tracing(t, root, mounting(script, source, root));
  for (const [name, content] of Object.entries(FILES)) {
    t.true((await withoutPool(traced, `/memory/${name}`)).body.equals(content));
    await traced(`/layers/${name}`);
    const { body, onLoop } = await traced(`/layers/${name}`);
    t.true(body.equals(content));
    t.is(count(onLoop, /pread64|sendfile|O_NONBLOCK/), 0);
  }
});

for (const fault of ['openat2:error=EPERM', 'preadv2:error=ENOSYS']) {
  needs('strace')(`files are served under ${fault}`, async (t) => {
    const { port } = await servingInChild(t, site(t, FILES), { wrapper: injecting(fault) });
    for (const name of ['small', 'large', 'small'])
      t.true((await ask(port, `/${name}`)).body.equals(FILES[name]));
  });
}

needs(...SLOW_FS)(
  'no step on a slow file system holds the loop, and a client may leave during any',
  async (t) => {
    const fs = await slowFs(t, FILES, { direct: true });
    let result;
    const port = await serving(t, (request, response) => {
      if (request.url === '/ping') response.end('pong');
      else result = sendFile(request, response, request.url, { root: fs.path() });
    });
    for (const [name, content] of Object.entries(FILES)) {
      for (const step of ['lookup', 'getattr', 'open', 'read', 'flush']) {
        for (const leaves of [false, true]) {
          const held = await fs.hold(step, { name });
          const client = leaves ? connectTo(t, port) : undefined;
          const answer = client ? client.write(rawGet(`/${name}`)) : ask(port, `/${name}`);
          await held.arrived();
          client?.resetAndDestroy();
          t.is((await ask(port, '/ping')).text, 'pong');
          await held.release();
          if (!leaves) t.true((await answer).body.equals(content), `${name} ${step}`);
          await result;
          await allClosed('/mount');
        }
      }
    }
  },
);

needs(...SLOW_FS)(
  'a read that fails is a 500, or a broken connection once the head has gone',
  async (t) => {
    const fs = await slowFs(t, FILES, { direct: true });
    const serve = serveStatic(fs.path());
    let result;
    const port = await serving(t, (request, response) => {
      if (request.url !== '/streamed') return serve(request, response);
      response.write = response.write.bind(response);
      result = sendFile(request, response, fs.path('large'), { maxAge: '1y' });
    });
    await fs.fail('read', 'EIO');
    t.is((await ask(port, '/small')).status, 500);
    t.like(await ask(port, '/streamed'), { status: 500, headers: { 'cache-control': undefined } });
    failsWith(t, await result, 'EIO');
    await t.throwsAsync(ask(port, '/large'), { code: 'ECONNRESET' });
    await allClosed('/mount');
  },
);

needs(...SLOW_FS, 'nsenter')(
  'a FUSE file whose name is cached is not opened on the loop',
  async (t) => {
    const root = site(t, FILES);
    const mount = join(root, 'mount');
    mkdirSync(mount);
    const backing = site(t, FILES);
    // The same server, but the kernel may keep its names for an hour.
    const source = readFileSync(
      fileURLToPath(new URL('../../../helpers/slow-fs.py', import.meta.url)),
      'utf8',
    );
    const trusting = source.replace("'4Q2I', node, 0, 0,", "'4Q2I', node, 0, 3600,");
    t.not(trusting, source);
    writeFileSync(join(root, '../fs.py'), trusting);
    const fuse = start(t, 'unshare', [
      '--mount',
      'python3',
      join(root, '../fs.py'),
      backing,
      mount,
      'cached',
    ]);
    t.is(await fuse.line(), 'mounted');
    const { port } = await servingInChild(t, root, {
      wrapper: ['nsenter', '--mount', `--target=${fuse.pid}`],
    });

    for (const path of ['/small', '/mount/small', '/mount/small'])
      t.is((await ask(port, path)).status, 200);
    fuse.stdin.write(`${JSON.stringify({ id: 1, ops: ['getattr', 'open', 'statfs'] })}\n`);
    t.regex(await fuse.line(), /set/);
    const answer = ask(port, '/mount/small');
    t.regex(await fuse.line(), /arrived/);
    t.true((await ask(port, '/small')).body.equals(SMALL));
    fuse.stdin.write('{"id": 1}\n');
    t.regex(await fuse.line(), /released/);
    t.true((await answer).body.equals(SMALL));
  },
);

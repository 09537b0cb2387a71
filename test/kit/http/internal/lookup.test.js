// What may be opened, with the addon, without openat2 and without Linux.
import { mkdirSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { injecting, needs, output, python, rounds, test } from '../../../helpers/index.js';
import {
  allClosed,
  ask,
  begin,
  HUGE,
  LARGE,
  pretending,
  servingInChild,
  site,
  SMALL,
  statuses,
} from '../../../helpers/static-files.js';

const FILES = {
  small: SMALL,
  large: LARGE,
  huge: HUGE,
  'dir/index.html': 'index',
  '../secret': 'secret',
  '../root-beside/secret': 'secret',
  near: { link: 'small' },
  'dir/up': { link: '..' },
  absolute: { link: '$ROOT/large' },
  'absolute-dir': { link: '$ROOT/dir' },
  'absolute-root': { link: '$ROOT' },
  'and-back': { link: '../root/small' },
  out: { link: '../secret' },
  'out-dir': { link: '..' },
  'out-absolute': { link: '$ROOT/../secret' },
  'out-beside': { link: '$ROOT-beside/secret' },
  'out-missing': { link: '/no/such/file' },
  'out-index/index.html': { link: '../../secret' },
  magic: { link: '/proc/self/exe' },
  device: { link: '/dev/zero' },
  loop: { link: 'loop' },
};

const EXPECTED = Object.fromEntries(
  Object.entries({
    200: [
      '/small',
      '/large',
      '/near',
      '/dir/up/small',
      '/absolute',
      '/absolute-dir/',
      '/absolute-root/small',
      '/and-back',
    ],
    301: ['/dir', '/absolute-dir', '/absolute-root'],
    403: ['/../secret', '/dir/%2e%2e/%2e%2e/secret'],
    404: [
      '/out',
      '/out-dir',
      '/out-dir/secret',
      '/out-absolute',
      '/out-beside',
      '/out-missing',
      '/out-index/',
      '/magic',
      '/device',
      '/fifo',
      '/small/',
      '/small%2f',
      '/absolute%2f',
      '/absolute-dir/missing',
    ],
    500: ['/loop'],
  }).flatMap(([status, paths]) => paths.map((path) => [path, Number(status)])),
);

const WAYS = [
  ['on Linux', test, {}],
  ['without openat2', needs('strace'), { wrapper: injecting('openat2:error=ENOSYS') }],
  ['on macOS', test, { flags: pretending('darwin') }],
  ['on Windows', test, { flags: pretending('win32') }],
];

for (const [way, testing, launch] of WAYS) {
  testing(
    `${way}, only regular files inside the root are served, and never old ones`,
    async (t) => {
      const root = site(t, FILES);
      output('mkfifo', [join(root, 'fifo')]);
      const current = join(root, '../current');
      symlinkSync('root', current);
      const { port, pid } = await servingInChild(t, current, launch);
      // The second time, the kernel has the names cached.
      for (let i = 0; i < 2; i++)
        t.deepEqual(await statuses(port, Object.keys(EXPECTED)), EXPECTED);
      t.true((await ask(port, '/absolute')).body.equals(LARGE));
      t.true(
        (await ask(port, '/near', { headers: { range: 'bytes=9-' } })).body.equals(
          SMALL.subarray(9),
        ),
      );
      (await begin(port, '/huge')).destroy();

      const underWay = await begin(port, '/huge');
      for (const name of ['small', 'huge']) {
        writeFileSync(join(root, 'new'), `new ${name}`);
        renameSync(join(root, 'new'), join(root, name));
        t.is((await ask(port, `/${name}`)).text, `new ${name}`);
      }
      t.true((await buffer(underWay)).equals(HUGE));

      mkdirSync(join(root, '../next'));
      writeFileSync(join(root, '../next/small'), 'deployed');
      symlinkSync('next', `${current}.new`);
      renameSync(`${current}.new`, current);
      t.deepEqual(
        [(await ask(port, '/small')).text, (await ask(port, '/large')).status],
        ['deployed', 404],
      );
      await allClosed(join(root, '..'), pid);
    },
  );
}

for (const [way, launch] of [
  ['on Linux', {}],
  ['on macOS', { flags: pretending('darwin') }],
]) {
  test(`${way}, symlinks: 'anywhere' follows links out, but not '..' and not to a device`, async (t) => {
    const root = site(t, { ...FILES, huge: '' });
    const { port } = await servingInChild(t, root, {
      ...launch,
      options: { symlinks: 'anywhere' },
    });
    const expected = { '/out': 200, '/out-dir/secret': 200, '/../secret': 403, '/device': 404 };
    t.deepEqual(await statuses(port, Object.keys(expected)), expected);
  });
}

needs('python3')(
  'a directory that keeps changing places with a link never leads out',
  async (t) => {
    const root = site(t, {
      'dir/file': 'inside',
      '../outside/file': 'secret',
      other: { link: '$ROOT/../outside' },
      absolute: { link: '$ROOT/dir' },
    });
    const { port } = await servingInChild(t, root);
    const swapper = python(
      t,
      `import ctypes, time
swap = ctypes.CDLL(None).renameat2
print(swap(-100, b'dir', -100, b'other', 2))
while True: swap(-100, b'dir', -100, b'other', 2); time.sleep(0)`,
      { cwd: root },
    );
    t.is(await swapper.line(), '0');
    const seen = new Set();
    for (let i = 0; i < rounds(200) || seen.size < 2; i++) {
      const { status, text } = await ask(port, i % 2 ? '/dir/file' : '/absolute/file');
      seen.add(status === 200 ? text : status);
    }
    t.deepEqual([...seen].sort(), [404, 'inside']);
  },
);

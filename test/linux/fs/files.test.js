import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  injecting,
  needs,
  open,
  output,
  tcpPair,
  tempDir,
  tempFile,
  test,
} from '../../helpers/index.js';

const BENEATH = {
  'sub/file': 'inside',
  'sub/../sub/.//file': 'inside',
  near: 'inside',
  'folder/file': 'inside',
  'sub/up/sub/file': 'inside',
  '../secret': 'EXDEV',
  'sub/../../root/sub/file': 'EXDEV',
  '/etc/passwd': 'EXDEV',
  out: 'EXDEV',
  absolute: 'EXDEV',
  'sub/up/..': 'EXDEV',
  loop: 'ELOOP',
  'sub/file/': 'ENOTDIR',
  none: 'ENOENT',
  '': 'ENOENT',
};

async function tryEach({ Unix, Linux }, { root, paths }) {
  const folder = Unix.openfile(root, ['O_PATH']).unwrap();
  const content = (result) =>
    result.error?.code ?? process.getBuiltinModule('fs').readFileSync(result.value.fd, 'utf8');
  const found = paths.map((path) => [path, content(Linux.openBeneath(folder, path, ['O_RDONLY']))]);
  const created = await Linux.openBeneathAsync(folder, 'dangling', ['O_WRONLY', 'O_CREAT']);
  return [
    Object.fromEntries(found),
    created.error?.code,
    content(await Linux.openBeneathAsync(folder, 'near', ['O_NONBLOCK'])),
  ];
}

for (const errno of [undefined, 'ENOSYS', 'EPERM']) {
  (errno ? needs('strace') : test)(
    `openBeneath cannot be led out${errno ? `, where openat2 gives ${errno}` : ''}`,
    async (t) => {
      const root = join(tempDir(t), 'root');
      mkdirSync(join(root, 'sub'), { recursive: true });
      writeFileSync(join(root, 'sub/file'), 'inside');
      writeFileSync(join(root, '../secret'), 'outside');
      const links = {
        near: 'sub/file',
        folder: 'sub/',
        'sub/up': '..',
        out: '../secret',
        absolute: join(root, 'sub/file'),
        loop: 'loop',
        dangling: '../new',
      };
      for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, name));
      const options = {
        input: { root, paths: Object.keys(BENEATH) },
        wrapper: errno && injecting(`openat2:error=${errno}`),
      };
      t.deepEqual(await inChild(tryEach, options), [BENEATH, 'EXDEV', 'inside']);
    },
  );
}

test('fallocate reserves blocks and punches holes', (t) => {
  const path = tempFile(t);
  const fd = open(t, path);
  Linux.fallocate(fd, 2 ** 32, 2 ** 20).unwrap();
  t.true(statSync(path).blocks >= 2048);
  Linux.fallocate(fd, 2 ** 32, 2 ** 20, {
    flags: ['FALLOC_FL_PUNCH_HOLE', 'FALLOC_FL_KEEP_SIZE'],
  }).unwrap();
  t.deepEqual([statSync(path).size, statSync(path).blocks < 2048], [2 ** 32 + 2 ** 20, true]);
});

for (const twin of ['', 'Async']) {
  test(`copyFileRange${twin} copies between offsets, and stops at the end`, async (t) => {
    const [content, copy] = [randomBytes(100_000), tempFile(t, 'ab')];
    const copied = await Linux[`copyFileRange${twin}`](
      open(t, tempFile(t, content)),
      open(t, copy),
      2 ** 40,
      { srcPos: 10, dstPos: 1 },
    );
    t.is(copied.value, 99_990);
    t.true(readFileSync(copy).equals(Buffer.concat([Buffer.from('a'), content.subarray(10)])));
  });

  test(`splice${twin} moves a file through a pipe to a socket`, async (t) => {
    const [[reader, writer], [client, server]] = [closing(t, Unix.pipe()), await tcpPair(t)];
    t.is(
      (await Linux[`splice${twin}`](open(t, tempFile(t, 'abcdef')), writer, 3, { srcPos: 2 }))
        .value,
      3,
    );
    t.is((await Linux[`splice${twin}`](reader, client, 100)).value, 3);
    client.end();
    t.is(await text(server), 'cde');
  });
}

test('spliceAsync waits for data, and an abort takes none', async (t) => {
  const [[source, feed], [drain, sink]] = [closing(t, Unix.pipe()), closing(t, Unix.pipe())];
  failsWith(
    t,
    await Linux.spliceAsync(source, sink, 9, { signal: AbortSignal.timeout(1) }),
    'ECANCELED',
  );
  const moving = Linux.spliceAsync(source, sink, 9);
  Unix.write(feed, 'late');
  t.deepEqual([(await moving).value, Unix.read(drain, Buffer.alloc(9)).value], [4, 4]);
});

needs('getfattr')('extended attributes are binary-safe, and a missing one is undefined', (t) => {
  const { getxattr, setxattr, listxattr, removexattr } = Linux.ExtendedFileAttributes;
  const [path, value] = [tempFile(t), Buffer.alloc(2000, '00ff', 'hex')];
  const fd = open(t, path);
  t.is(getxattr(path, 'user.a').unwrap(), undefined);
  failsWith(t, setxattr(path, 'user.a', value, { how: 'replace' }), 'ENODATA', /'user\.a'/);
  setxattr(path, 'user.a', value, { how: 'create' }).unwrap();
  failsWith(t, setxattr(fd, 'user.a', '', { how: 'create' }), 'EEXIST');
  t.true(
    output('getfattr', ['--absolute-names', '-e', 'hex', '-n', 'user.a', path]).includes(
      value.toString('hex'),
    ),
  );
  output('setfattr', ['-n', 'user.empty', path]);
  t.deepEqual(
    [getxattr(fd, 'user.a').value, getxattr(path, 'user.empty').value],
    [value, Buffer.alloc(0)],
  );
  symlinkSync(path, `${path}.link`);
  t.deepEqual(
    [true, false].map(
      (followSymlinks) => getxattr(`${path}.link`, 'user.a', { followSymlinks }).value,
    ),
    [value, undefined],
  );
  t.deepEqual([removexattr(fd, 'user.a').value, removexattr(path, 'user.a').value], [true, false]);
  t.deepEqual(
    listxattr(path).value.filter((name) => name.startsWith('user.')),
    ['user.empty'],
  );
});

import { readFileSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  eventually,
  failsWith,
  inChild,
  injecting,
  needs,
  open,
  output,
  tempFile,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

const TMPFS_MAGIC = 0x01021994;
const onDisk = {
  name: 'a temporary directory on a disk',
  met: statfsSync(tmpdir()).type !== TMPFS_MAGIC,
};
const cachedBytes = (path) =>
  Number(output('fincore', ['--bytes', '--noheadings', '--output', 'RES', path]));

for (const name of ['fadvise', 'fadviseAsync']) {
  needs(onDisk, 'fincore')(`${name} drops and fetches the pages of a range`, async (t) => {
    const [size, part] = [2 ** 22, 2 ** 16];
    const path = tempFile(t, Buffer.alloc(size, 'a'));
    const fd = open(t, path);
    const advise = async (...args) => (await Linux[name](fd, ...args)).unwrap();
    Unix.fsync(fd).unwrap();
    t.is(cachedBytes(path), size);
    await advise('POSIX_FADV_DONTNEED', { pos: size / 2 });
    t.is(cachedBytes(path), size / 2);
    await advise('POSIX_FADV_DONTNEED');
    t.is(cachedBytes(path), 0);
    await advise('POSIX_FADV_WILLNEED', { pos: size / 2, len: part });
    await eventually(() => cachedBytes(path) >= part);
    t.is(cachedBytes(path), part);
  });

  test(`${name} refuses a pipe, a bad range and unknown advice`, async (t) => {
    const [reader] = closing(t, Unix.pipe());
    t.is(failsWith(t, await Linux[name](reader, 'POSIX_FADV_RANDOM'), 'ESPIPE').fd, reader.fd);
    failsWith(t, await Linux[name](reader, 'POSIX_FADV_RANDOM', { len: -1 }), 'EINVAL', /len/);
    throwsTypeError(t, () => Linux[name](reader, 'POSIX_FADV_RANDON'), /POSIX_FADV_RANDOM'\?/);
  });
}

needs('strace')('each call reaches the kernel with its arguments', async (t) => {
  const body = async ({ Linux, Unix }, path) => {
    const fd = Unix.openfile(path, ['O_RDONLY']).unwrap();
    for (const advice of ['NORMAL', 'SEQUENTIAL', 'RANDOM', 'NOREUSE'])
      Linux.fadvise(fd, `POSIX_FADV_${advice}`, { pos: 2 ** 40, len: 2 ** 33 }).unwrap();
    const memory = Linux.Memfd.create('memory').unwrap();
    Linux.syncfs(memory).unwrap();
    (await Linux.syncfsAsync(memory)).unwrap();
  };
  const [path, log] = [tempFile(t), tempFile(t)];
  await inChild(body, {
    input: path,
    wrapper: ['strace', '-f', '-y', '-qq', '-o', log, '-e', 'trace=/fadvise,syncfs'],
  });
  const trace = readFileSync(log, 'utf8');
  t.deepEqual(
    [...trace.matchAll(/file>, 1099511627776, 8589934592, POSIX_FADV_(\w+)/g)].map(
      ([, advice]) => advice,
    ),
    ['NORMAL', 'SEQUENTIAL', 'RANDOM', 'NOREUSE'],
  );
  const threads = [...trace.matchAll(/^(\d+) +syncfs\(\d+<\/memfd:memory/gm)].map(([, id]) => id);
  t.is(new Set(threads).size, 2);
});

needs('strace')('syncfs reports a failed write, and refuses O_PATH', async (t) => {
  const body = async ({ Linux }) =>
    [Linux.syncfs(1), await Linux.syncfsAsync(1)].map(({ error }) => error.code);
  t.deepEqual(await inChild(body, { wrapper: injecting('syncfs:error=EIO') }), ['EIO', 'EIO']);
  failsWith(t, Linux.syncfs(open(t, '/proc', ['O_PATH'])), 'EBADF');
});

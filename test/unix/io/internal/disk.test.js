import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  injecting,
  needs,
  open,
  output,
  SLOW_FS,
  slowFs,
  tempFile,
  test,
} from '../../../helpers/index.js';

const MiB = 2 ** 20;
const DATA = randomBytes(5 * MiB + 12345);

const uneven = (buffer) =>
  [0, 1, 700_001, 700_001, 3 * MiB].map((at, i, all) => buffer.subarray(at, all[i + 1]));
const rewound = (fd) => (Unix.lseek(fd, 0, 'SEEK_SET').unwrap(), fd);
const detach = ({ buffer }) => structuredClone(buffer, { transfer: [buffer] });

const READS = {
  preadAsync: (fd, buffer) => Unix.preadAsync(fd, buffer, 0),
  readAsync: (fd, buffer) => Unix.readAsync(rewound(fd), buffer),
  readvAsync: (fd, buffer) => Unix.readvAsync(rewound(fd), uneven(buffer)),
};

const WRITES = {
  pwriteAsync: (fd, data) => Unix.pwriteAsync(fd, data, 0),
  writeAsync: (fd, data) => Unix.writeAsync(fd, data),
  writevAsync: (fd, data) => Unix.writevAsync(fd, uneven(data)),
};

/** Takes all but the first `kept` bytes out of the page cache. */
const evict = (path, kept) =>
  output('dd', [`if=${path}`, `skip=${kept}B`, 'iflag=nocache', 'count=0', 'status=none']);

for (const [name, read] of Object.entries(READS)) {
  test(`${name} gives the whole file, whatever part of it is cached`, async (t) => {
    const path = tempFile(t, DATA);
    const [fd, memory] = [open(t, path), closing(t, Linux.Memfd.create('data'))];
    Unix.fsync(fd)
      .andThen(() => Unix.write(memory, DATA))
      .unwrap();
    for (const [from, kept] of [[memory], [fd.fd], [fd], [fd, 2 * MiB], [fd, 0]]) {
      if (kept !== undefined) evict(path, kept);
      const buffer = Buffer.alloc(DATA.length + 9);
      t.is((await read(from, buffer)).value, DATA.length);
      t.true(buffer.equals(Buffer.concat([DATA, Buffer.alloc(9)])));
    }
  });

  needs(...SLOW_FS)(
    `${name} leaves a slow file to the pool, and a detached buffer alone`,
    async (t) => {
      const disk = await slowFs(t, { file: DATA }, { direct: true });
      const [fd, buffer] = [open(t, disk.path('file')), Buffer.alloc(DATA.length)];
      t.true((await read(fd, buffer)).ok && buffer.equals(DATA));
      const held = await disk.hold('read');
      const reading = read(fd, buffer.fill(0));
      await held.arrived();
      const moved = Buffer.from(detach(buffer));
      await held.release();
      failsWith(t, await reading, 'EINVAL', /detached/);
      t.true(moved.equals(Buffer.alloc(DATA.length)));
    },
  );
}

for (const [name, write] of Object.entries(WRITES)) {
  test(`more ${name} calls than there is room to copy all arrive`, async (t) => {
    const paths = Array.from({ length: 6 }, () => tempFile(t));
    const results = await Promise.all(paths.map((path) => write(open(t, path), DATA)));
    t.true(results.every(({ value }) => value === DATA.length));
    t.true(paths.every((path) => readFileSync(path).equals(DATA)));
  });

  test(`${name} of a buffer that is detached says how much went`, async (t) => {
    const [path, data] = [tempFile(t), Buffer.from(DATA)];
    const writing = write(open(t, path), data);
    detach(data);
    const { transferred } = failsWith(t, await writing, 'EINVAL', /detached/);
    t.true(transferred > 0 && readFileSync(path).equals(DATA.subarray(0, transferred)));
  });
}

test('a cached read is exact at each alignment of the buffer and the offset', async (t) => {
  const [fd, memory] = [open(t, tempFile(t, DATA)), new ArrayBuffer(MiB)];
  for (const offset of [0, 5, 4090, DATA.length - 20_000]) {
    for (let start = 0; start < 64; start += 3) {
      const target = Buffer.from(memory)
        .fill(0)
        .subarray(start, start + 300_000);
      const count = (await Unix.preadAsync(fd, target, offset)).unwrap();
      const expected = Buffer.alloc(MiB);
      t.is(count, DATA.copy(expected, start, offset, offset + target.length));
      t.true(expected.equals(Buffer.from(memory)));
    }
  }
});

test('a write that is cut short goes on from where it stopped, to its error', async (t) => {
  const body = async ({ Unix }, path) => {
    process.on('SIGXFSZ', () => {});
    Unix.RLimit.set('RLIMIT_FSIZE', { cur: 3_000_000, max: 3_000_000 }).unwrap();
    const fd = Unix.openfile(path, ['O_WRONLY']).unwrap();
    const { code, transferred } = (await Unix.writeAsync(fd, Buffer.alloc(9_000_000))).error;
    return [code, transferred];
  };
  t.deepEqual(await inChild(body, { input: tempFile(t) }), ['EFBIG', 3_000_000]);
});

test('an abort ends the calls that wait for room, and leaves the room to others', async (t) => {
  const [fd, abort] = [open(t, tempFile(t)), new AbortController()];
  const writes = (options) =>
    Array.from({ length: 20 }, () => Unix.pwriteAsync(fd, DATA, 0, options));
  const [aborted, others] = [writes({ signal: abort.signal }), writes()];
  abort.abort();
  for (const result of await Promise.all(aborted)) failsWith(t, result, 'ECANCELED');
  t.true((await Promise.all(others)).every(({ ok }) => ok));
});

test('the loop turns while cached reads go on, be they one or many', async (t) => {
  const fd = open(t, tempFile(t, DATA));
  for (const [count, size] of [
    [1, DATA.length],
    [2000, 4096],
  ]) {
    const buffer = Buffer.alloc(size);
    let turned = false;
    setImmediate(() => (turned = true));
    const results = await Promise.all(
      Array.from({ length: count }, () => Unix.preadAsync(fd, buffer, 0)),
    );
    t.true(turned && results.every(({ value }) => value === size));
  }
});

/** The calls that the main thread of `body` makes on its file. */
async function callsOnLoop(t, body) {
  const [path, log] = [tempFile(t, DATA.subarray(0, 4096)), tempFile(t)];
  await inChild(body, {
    input: path,
    wrapper: ['strace', '-o', log, '-P', path, '-e', 'trace=/read'],
  });
  return readFileSync(log, 'utf8').match(/^\w+(?=\()/gm) ?? [];
}

needs('strace')(
  'a file with O_DIRECT is never read on the loop, though it gets the flag late',
  async (t) => {
    const body = async ({ Unix }, path) => {
      const [fd, buffer] = [Unix.openfile(path, ['O_RDONLY']).unwrap(), Buffer.alloc(4096)];
      (await Unix.preadAsync(fd, buffer, 0)).unwrap();
      if (!Unix.fcntlSetfl(Unix.dup(fd).unwrap(), ['O_DIRECT']).ok) return;
      for (const each of [fd, fd.fd]) (await Unix.preadAsync(each, buffer, 0)).unwrap();
    };
    t.true((await callsOnLoop(t, body)).filter((name) => name === 'preadv2').length <= 1);
  },
);

needs('strace')('a kernel that takes any RWF_ flag is not trusted with RWF_NOWAIT', async (t) => {
  const body = async ({ Unix }, path) => {
    const buffer = Buffer.alloc(4);
    await Unix.preadAsync(Unix.openfile(path, ['O_RDONLY']).unwrap(), buffer, 0);
    return String(buffer);
  };
  const wrapper = injecting('preadv2:retval=0');
  t.is(await inChild(body, { input: tempFile(t, 'data'), wrapper }), 'data');
});

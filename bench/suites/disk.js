// Moving a file's bytes.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as sync from 'node:fs';
import fs from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { finished } from 'node:stream/promises';
import { atSizes, Files, KiB, Linux, MiB, Missing, scratchDir, Unix } from '../support/tools.js';

export const title = 'Reading and writing files';

const SIZES = [4 * KiB, MiB, 10 * MiB];
const WIDE = [4 * KiB, MiB, 64 * MiB];

function fileOf(size, directory = scratchDir()) {
  const path = join(directory, 'file');
  sync.writeFileSync(path, Buffer.alloc(size, 1), { flush: true });
  return path;
}

/** An overlay in a namespace of its own, which lasts as long as this process. */
async function overlay() {
  const script = `mkdir low up work top && mount -t overlay -o lowerdir=low,upperdir=up,workdir=work none top &&
    echo && exec cat`;
  const cwd = scratchDir();
  const holder = spawn('unshare', ['--map-root-user', '--mount', 'sh', '-c', script], { cwd });
  const [said] = await Promise.race([once(holder.stdout, 'data'), once(holder, 'exit')]);
  if (!Buffer.isBuffer(said)) throw new Missing('overlayfs cannot be mounted');
  return `/proc/${holder.pid}/root${cwd}/top`;
}

const quarters = (buffer, size = buffer.length / 4) =>
  [0, 1, 2, 3].map((i) => buffer.subarray(i * size, (i + 1) * size));
const opened = (path) => Unix.openfile(path, ['O_RDWR']).unwrap();
const rewound = (fd) => (Unix.lseek(fd, 0, 'SEEK_SET'), fd);

/** `ours` and `nodes` take an open file and a buffer of its size, or what `shape` makes of that. */
function moving(
  family,
  sizes,
  ours,
  nodes,
  { where = scratchDir, shape = (all) => all, ...more } = {},
) {
  const contender = (open, move) => async (size) => {
    const [file, data] = [await open(fileOf(size, await where())), shape(Buffer.alloc(size, 1))];
    return () => move(file, data);
  };
  const [peer, open] = more.blocking
    ? ['node:fs', (path) => sync.openSync(path, 'r+')]
    : ['fs.promises', (path) => fs.open(path, 'r+')];
  return atSizes(
    family,
    sizes,
    { 'core-unix': contender(opened, ours), [peer]: contender(open, nodes) },
    more,
  );
}

const pread = (fd, buffer, at = 0) => Unix.preadAsync(fd, buffer, at);
const pwrite = (fd, buffer) => Unix.pwriteAsync(fd, buffer, 0);
const nodeRead = (handle, buffer, at = 0) => handle.read(buffer, 0, buffer.length, at);
const nodeWrite = (handle, buffer) => handle.write(buffer, 0, buffer.length, 0);
const sixteen = (move) => (file, buffer) =>
  Promise.all(Array.from({ length: 16 }, () => move(file, buffer)));

/** Reads that are far enough apart, and backwards, so that the kernel reads none ahead. */
const uncached = (open, read) => async (size) => {
  const stride = Math.max(size, 256 * KiB);
  const [count, buffer] = [(64 * MiB) / stride, Buffer.alloc(size, 1)];
  const path = fileOf(64 * MiB);
  const file = await open(path);
  return async () => {
    execFileSync('dd', [`if=${path}`, 'iflag=nocache', 'count=0', 'status=none']);
    const start = performance.now();
    for (let i = count - 1; i >= 0; i--) await read(file, buffer, i * stride);
    return { time: ((performance.now() - start) * 1000) / count };
  };
};

async function replaceInNode(path, data) {
  await fs.writeFile(`${path}~`, data, { flush: true });
  await fs.rename(`${path}~`, path);
  const directory = await fs.open(dirname(path));
  await directory.sync();
  await directory.close();
}

const ownedChannel = (make, path) => make(opened(path), { autoClose: true }).unwrap();

const streaming =
  (open) =>
  (size, path = fileOf(size), piece = Buffer.alloc(Math.min(size, 64 * KiB), 1)) =>
  async () => {
    const stream = open(path);
    for (let at = 0; at < size; at += piece.length)
      if (!stream.write(piece)) await once(stream, 'drain');
    await finished(stream.end());
  };

/** The longest that one call keeps the loop from turning. A read's buffer has never been touched. */
const stalling =
  (move, fill) =>
  (fd = opened(fileOf(64 * MiB))) =>
  async () => {
    const buffer = Buffer.alloc(64 * MiB, fill);
    globalThis.gc(); // Or so large a buffer would start a collection in mid-call.
    let [last, longest, result] = [performance.now(), 0];
    const pending = move(fd, buffer).then((outcome) => (result = outcome));
    while (result === undefined) {
      await new Promise(setImmediate);
      const now = performance.now();
      [last, longest] = [now, Math.max(longest, now - last)];
    }
    (await pending).unwrap();
    return { time: longest };
  };

export default [
  ...moving('preadAsync, cached', WIDE, pread, nodeRead, { targets: [0.2, 0.67, 1.1] }),
  ...atSizes(
    'preadAsync, not cached',
    WIDE,
    { 'core-unix': uncached(opened, pread), 'fs.promises': uncached(fs.open, nodeRead) },
    { sampled: true, targets: [1.5, 1.5, 1.5] },
  ),
  ...moving('preadAsync on tmpfs', WIDE, pread, nodeRead, {
    where: () => scratchDir('/dev/shm'),
    targets: [1.5, 1.5, 1.5],
  }),
  ...moving('preadAsync on overlayfs', WIDE, pread, nodeRead, {
    where: overlay,
    targets: [1.5, 1.5, 1.5],
  }),
  ...moving('readAsync', SIZES, (fd, buffer) => Unix.readAsync(rewound(fd), buffer), nodeRead),
  ...moving(
    'readvAsync',
    SIZES,
    (fd, parts) => Unix.readvAsync(rewound(fd), parts),
    (handle, parts) => handle.readv(parts, 0),
    { shape: quarters },
  ),
  ...moving('pwriteAsync', WIDE, pwrite, nodeWrite, { targets: [1, 1.5, 1.5] }),
  ...moving('pwriteAsync, 16 at once', SIZES, sixteen(pwrite), sixteen(nodeWrite), {
    targets: [1, 1.5, 1.5],
  }),
  ...moving('writeAsync', SIZES, (fd, buffer) => Unix.writeAsync(rewound(fd), buffer), nodeWrite, {
    targets: [1, 1.5, 1.5],
  }),
  ...moving(
    'writevAsync',
    SIZES,
    (fd, parts) => Unix.writevAsync(rewound(fd), parts),
    (handle, parts) => handle.writev(parts, 0),
    { shape: quarters, targets: [1, 1.5, 1.5] },
  ),
  ...atSizes('a file from a channel', SIZES, {
    'core-unix':
      (size, path = fileOf(size)) =>
      () =>
        finished(ownedChannel(Unix.inChannelOfDescr, path).resume()),
    createReadStream:
      (size, path = fileOf(size)) =>
      () =>
        finished(sync.createReadStream(path).resume()),
  }),
  ...atSizes('a file to a channel', SIZES, {
    'core-unix': streaming((path) => ownedChannel(Unix.outChannelOfDescr, path)),
    createWriteStream: streaming((path) => sync.createWriteStream(path, { flags: 'r+' })),
  }),
  ...atSizes('writeAtomicallyAsync', SIZES, {
    'core-unix':
      (size, path = fileOf(size), data = Buffer.alloc(size, 1)) =>
      () =>
        Files.writeAtomicallyAsync(path, data),
    'fs.promises':
      (size, path = fileOf(size), data = Buffer.alloc(size, 1)) =>
      () =>
        replaceInNode(path, data),
  }),
  ...atSizes('copyFileRangeAsync', SIZES, {
    'core-unix':
      (size, path = fileOf(size)) =>
      async () => {
        const [from, to] = [
          opened(path),
          Unix.openfile(`${path}~`, ['O_WRONLY', 'O_CREAT', 'O_TRUNC']).unwrap(),
        ];
        for (let left = size; left > 0;)
          left -= (await Linux.copyFileRangeAsync(from, to, left)).unwrap();
        return from.close().andThen(() => to.close());
      },
    'fs.promises':
      (size, path = fileOf(size)) =>
      () =>
        fs.copyFile(path, `${path}~`),
  }),
  ...moving(
    'pread',
    SIZES,
    (fd, buffer) => Unix.pread(fd, buffer, 0),
    (fd, buffer) => sync.readSync(fd, buffer, 0, buffer.length, 0),
    { blocking: true },
  ),
  ...moving(
    'pwrite',
    SIZES,
    (fd, buffer) => Unix.pwrite(fd, buffer, 0),
    (fd, buffer) => sync.writeSync(fd, buffer, 0, buffer.length, 0),
    { blocking: true },
  ),
  ...moving(
    'readv',
    SIZES,
    (fd, parts) => Unix.readv(rewound(fd), parts),
    (fd, parts) => sync.readvSync(rewound(fd), parts),
    { blocking: true, shape: quarters },
  ),
  ...moving(
    'writev',
    SIZES,
    (fd, parts) => Unix.writev(rewound(fd), parts),
    (fd, parts) => sync.writevSync(rewound(fd), parts),
    { blocking: true, shape: quarters },
  ),
  {
    name: "the loop's longest stall in 64 MiB",
    units: { time: 'ms' },
    rivals: false,
    limits: { time: { all: 2 } },
    contenders: { preadAsync: stalling(pread), pwriteAsync: stalling(pwrite, 1) },
  },
];

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import fs from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { LOCKERS } from '../support/lockers.js';
import { Files, Linux, race, scratchDir, Unix } from '../support/tools.js';

export const title = 'Files and locks';

const listing = (count, list) => () => {
  const folder = scratchDir();
  for (let i = 0; i < count; i++) closeSync(openSync(join(folder, `file-${i}`), 'w'));
  return () => {
    const start = performance.now();
    list(folder);
    return { time: ((performance.now() - start) * 1e6) / count };
  };
};

const ours = (folder) => Unix.lsDirDetailed(folder).unwrap();

const contended = (name) => async () => {
  const path = join(scratchDir(), 'lock');
  writeFileSync(path, '0');
  await LOCKERS[name](path); // Here, so that one that is missing is reported.
  const script = fileURLToPath(new URL('../support/lockers.js', import.meta.url));
  const rivals = [1, 2, 3, 4].map((id) => fork(script, [name, path, id]));
  const replies = () => Promise.all(rivals.map(async (rival) => (await once(rival, 'message'))[0]));
  await replies();
  return async () => {
    const start = performance.now();
    for (const rival of rivals) rival.send(Date.now() + 500);
    const handOffs = (await replies()).reduce((a, b) => a + b);
    return { rate: (handOffs * 1000) / (performance.now() - start) };
  };
};

function file() {
  const path = join(scratchDir(), 'file');
  writeFileSync(path, Buffer.alloc(4096));
  return path;
}

/** Each of `ours` and `nodes` takes the path of a file, and gives the function to time. */
const onFile = (name, ours, nodes) =>
  race(name, {
    'core-unix': () => ours(file()),
    ...(nodes && { 'fs.promises': () => nodes(file()) }),
  });

const opened = (path) => Unix.openfile(path, ['O_RDWR']).unwrap();
const openAndClose = (path) => async () => (await fs.open(path)).close();
const thereAndBack = (rename) => (path) => async () => (
  await rename(path, `${path}~`),
  rename(`${path}~`, path)
);
const remade = (unlink) => (path) => () => (closeSync(openSync(path, 'w')), unlink(path));

/** A file 12 directories down, with the last of them open. */
function deepFile() {
  const folder = join(scratchDir(), 'deep/'.repeat(12));
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'file'), '');
  return { path: join(folder, 'file'), at: Unix.openfile(folder, ['O_PATH']).unwrap() };
}

const deepDown = (name, peer, nodes) =>
  race(`${name} with at, 12 directories down`, {
    'core-unix':
      ({ at } = deepFile()) =>
      () =>
        Unix[name]('file', { at }),
    [peer]:
      ({ path } = deepFile()) =>
      () =>
        nodes(path),
    'our whole path':
      ({ path } = deepFile()) =>
      () =>
        Unix[name](path),
  });

const syncing = (name, method) =>
  onFile(
    name,
    (path, fd = opened(path)) =>
      () =>
        Unix[name](fd),
    async (path) => {
      const handle = await fs.open(path, 'r+');
      return () => handle[method]();
    },
  );

export default [
  ...['stat', 'lstat'].map((name) =>
    onFile(
      `${name}Async`,
      (path) => () => Unix[`${name}Async`](path),
      (path) => () => fs[name](path),
    ),
  ),
  deepDown('stat', 'node:fs', statSync),
  deepDown('statAsync', 'fs.promises', fs.stat),
  race('statx', {
    'core-unix':
      (path = file()) =>
      () =>
        Linux.statx(path),
    'node:fs':
      (path = file()) =>
      () =>
        statSync(path, { bigint: true }),
  }),
  onFile(
    'statxAsync',
    (path) => () => Linux.statxAsync(path),
    (path) => () => fs.stat(path, { bigint: true }),
  ),
  onFile(
    'fadvise',
    (path, fd = opened(path)) =>
      () =>
        Linux.fadvise(fd, 'POSIX_FADV_SEQUENTIAL'),
  ),
  onFile(
    'openfileAsync and close',
    (path) => async () => (await Unix.openfileAsync(path, ['O_RDONLY'])).unwrap().close(),
    openAndClose,
  ),
  onFile(
    'withFileAsync',
    (path) => () => Unix.withFileAsync(path, ['O_RDONLY'], () => {}),
    openAndClose,
  ),
  onFile(
    'openBeneathAsync and close',
    (path, dir = Unix.openfile(join(path, '..'), ['O_PATH']).unwrap()) =>
      async () =>
        (await Linux.openBeneathAsync(dir, 'file', ['O_RDONLY'])).unwrap().close(),
    openAndClose,
  ),
  onFile('renameAsync, twice', thereAndBack(Unix.renameAsync), thereAndBack(fs.rename)),
  onFile('a new file and unlinkAsync', remade(Unix.unlinkAsync), remade(fs.unlink)),
  syncing('fsyncAsync', 'sync'),
  syncing('fdatasyncAsync', 'datasync'),
  onFile(
    'a changed page and Mapping#syncAsync',
    (path, mapping = Unix.mapFile(opened(path), Uint8Array, { shared: true }).unwrap()) =>
      () => (mapping.array[0]++, mapping.syncAsync()),
    async (path, page = Buffer.alloc(4096)) => {
      const handle = await fs.open(path, 'r+');
      return async () => (await handle.write(page, 0, page.length, 0), handle.datasync());
    },
  ),
  onFile(
    'flockBlockingAsync of a free lock',
    (path, fd = opened(path)) =>
      () =>
        Unix.flockBlockingAsync(fd, 'exclusive'),
  ),
  onFile('withLock of a free lock', (path) => () => Files.withLock(path, () => {})),
  onFile(
    'lockfAsync of a free lock',
    (path, fd = opened(path)) =>
      () =>
        Unix.lockfAsync(fd, 'F_LOCK', 0),
  ),
  onFile(
    'ofdLockAsync of a free lock',
    (path, fd = opened(path)) =>
      () =>
        Linux.ofdLockAsync(fd, 'exclusive'),
  ),
  {
    name: 'listing 100,000 files, for each',
    units: { time: 'ns' },
    contenders: {
      'core-unix': listing(100_000, ours),
      readdirSync: listing(100_000, (folder) => readdirSync(folder, { withFileTypes: true })),
      'our 10,000': listing(10_000, ours),
    },
  },
  {
    name: 'a lock that 4 processes want',
    units: { rate: 'hand-offs per second' },
    rounds: 7,
    contenders: Object.fromEntries(Object.keys(LOCKERS).map((name) => [name, contended(name)])),
  },
];

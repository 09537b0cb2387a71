import {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  realpathSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { Unix } from 'core-unix';
import { descriptors, failsWith, tempDir, test } from '../../helpers/index.js';

test('a handle reads, rewinds, iterates and closes', (t) => {
  const folder = tempDir(t);
  writeFileSync(join(folder, 'file'), '');
  mkdirSync(join(folder, 'sub'));
  const handle = Unix.opendir(folder).unwrap();
  t.deepEqual(Array.from({ length: 5 }, () => Unix.readdirOpt(handle).value).sort(), [
    '.',
    '..',
    'file',
    'sub',
    undefined,
  ]);
  Unix.rewinddir(handle).unwrap();
  const entry = (name, kind) => ({
    name,
    kind,
    inode: statSync(join(folder, name), { bigint: true }).ino,
  });
  t.deepEqual(
    [...handle].map(({ value }) => value).sort((a, b) => a.name.localeCompare(b.name)),
    [entry('file', 'S_REG'), entry('sub', 'S_DIR')],
  );
  t.is(realpathSync(`/proc/self/fd/${Unix.dirfd(handle).value.fd}`), realpathSync(folder));
  Unix.closedir(handle).unwrap();
  failsWith(t, Unix.readdirDetailedOpt(handle), 'EBADF');
  t.deepEqual(
    [...handle].map(({ error }) => error.code),
    ['EBADF'],
  );
  failsWith(t, Unix.opendir(join(folder, 'file')), 'ENOTDIR');
});

test('a large folder lists whole, and odd names round-trip as bytes', (t) => {
  const folder = tempDir(t);
  for (let i = 0; i < 5000; i++) closeSync(openSync(join(folder, `é${i}`), 'w'));
  const odd = Buffer.from('\xe2\x82\n\xf0', 'latin1');
  Unix.mkdir(Buffer.concat([Buffer.from(`${folder}/`), odd])).unwrap();
  t.deepEqual(
    Unix.lsDirDetailed(folder)
      .value.map(({ name }) => name)
      .sort(),
    readdirSync(folder).sort(),
  );
  t.deepEqual(
    Unix.lsDirDetailed(folder, { encoding: 'buffer' }).value.find(({ kind }) => kind === 'S_DIR')
      .name,
    odd,
  );
});

test('a DirHandle shows its descriptor, and disposal closes it once', (t) => {
  const folder = tempDir(t);
  const handle = Unix.opendir(folder).unwrap();
  const { fd, closed } = JSON.parse(JSON.stringify(handle));
  t.deepEqual([closed, descriptors().includes(`${fd} -> ${folder}`)], [false, true]);
  t.is(inspect(handle), `DirHandle(${fd})`);
  for (let i = 0; i < 2; i++) handle[Symbol.dispose]();
  t.deepEqual(
    [handle.toJSON().closed, descriptors().includes(`${fd} -> ${folder}`)],
    [true, false],
  );
});

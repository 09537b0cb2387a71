import {
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { Linux, Unix } from 'core-unix';
import { failsWith, tempDir, test } from '../../helpers/index.js';

test('names are added, moved and removed, and errors name both paths', async (t) => {
  const at = join.bind(undefined, tempDir(t));
  for (const name of ['a', 'b']) writeFileSync(at(name), name);
  t.like(failsWith(t, Unix.link(at('a'), at('b')), 'EEXIST'), { path: at('a'), dest: at('b') });
  failsWith(t, Unix.link(at('none'), at('b'), { force: true }), 'ENOENT');
  failsWith(t, Linux.renameat2(at('a'), at('b'), ['RENAME_NOREPLACE']), 'EEXIST');
  Linux.renameat2(at('a'), at('b'), ['RENAME_EXCHANGE']).unwrap();
  t.is(readFileSync(at('a'), 'utf8'), 'b');
  for (let i = 0; i < 2; i++) Unix.link(at('a'), at('b'), { force: true }).unwrap();
  t.deepEqual([lstatSync(at('a')).nlink, readdirSync(at())], [2, ['a', 'b']]);
  Unix.rename(at('a'), at('c')).unwrap();
  (await Unix.renameAsync(at('b'), at('d'))).unwrap();
  for (const result of [Unix.unlink(at('c')), await Unix.unlinkAsync(at('d')), Unix.remove(at())])
    result.unwrap();
  t.false(existsSync(at()));
});

test('readlink takes a long target that is not UTF-8', (t) => {
  const [path, target] = [join(tempDir(t), 'link'), Buffer.alloc(4000, '\xff/', 'latin1')];
  symlinkSync(target, path);
  t.deepEqual(Unix.readlink(path, { encoding: 'buffer' }).value, target);
  t.is(Unix.realpath('/proc/self/../self').value, `/proc/${process.pid}`);
});

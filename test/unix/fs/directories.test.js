import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  isCloseOnExec,
  needs,
  output,
  startWorker,
  tempDir,
  tempFile,
  test,
} from '../../helpers/index.js';

test('mkdirP makes what is missing, and refuses a file in the way', (t) => {
  const deep = join(tempDir(t), 'a//b/c/');
  for (let i = 0; i < 2; i++) Unix.mkdirP(deep, { perm: 0o700 }).unwrap();
  t.is(output('stat', ['-c', '%a', join(deep, '..')]), '700');
  failsWith(t, Unix.rmdir(join(deep, '..')), 'ENOTEMPTY');
  failsWith(t, Unix.mkdirP(tempFile(t)), 'EEXIST');
  failsWith(t, Unix.mkdirP(join(tempFile(t), 'a/b')), 'ENOTDIR');
});

test('mkdirP gives u+wx to the directories above the last, whatever the mode and umask', async (t) => {
  const root = tempDir(t);
  const body = ({ Unix }, folder) => {
    process.umask(0o022);
    Unix.mkdirP(`${folder}/a/b//`, { perm: 0o555 }).unwrap();
    process.umask(0o277);
    Unix.mkdirP(`${folder}/c/d`).unwrap();
  };
  await inChild(body, { input: root });
  output('sh', ['-c', 'umask 277; mkdir -p e/f'], { cwd: root });
  const modes = (...names) => output('stat', ['-c', '%a', ...names], { cwd: root });
  t.is(modes('a', 'a/b'), '755\n555');
  t.is(modes('c', 'c/d'), modes('e', 'e/f'));
});

test('chdir tells Node, and getcwd goes past PATH_MAX', async (t) => {
  const root = realpathSync(tempDir(t));
  const body = ({ Unix }, folder) => {
    process.cwd();
    Unix.chdir(folder).unwrap();
    const [seen, name] = [process.cwd(), 'x'.repeat(200)];
    for (let i = 0; i < 30; i++)
      Unix.mkdir(name)
        .andThen(() => Unix.chdir(name))
        .unwrap();
    const deepest = Unix.getcwd().unwrap();
    for (let i = 0; i < 30; i++)
      Unix.chdir('..')
        .andThen(() => Unix.rmdir(name))
        .unwrap();
    return [seen, deepest];
  };
  t.deepEqual(await inChild(body, { input: root }), [
    root,
    root + `/${'x'.repeat(200)}`.repeat(30),
  ]);
  t.is(await startWorker(t, ({ Unix }) => Unix.chdir('/').error.code).result, 'ENOTSUP');
});

needs('root')('chroot changes what / is', async (t) => {
  const body = ({ Unix }, folder) =>
    Unix.chroot(folder)
      .map(() => process.getBuiltinModule('fs').readdirSync('/'))
      .unwrap();
  t.deepEqual(await inChild(body, { input: join(tempFile(t), '..') }), ['file']);
});

test('temporary files and folders are private', (t) => {
  const prefix = join(tempDir(t), 'name');
  const { path, fd } = Unix.mkstemp(prefix).unwrap();
  t.true(isCloseOnExec(closing(t, fd)));
  t.regex(path, /\/name\.tmp\.\w{6}$/);
  t.is(output('stat', ['-c', '%a', path, Unix.mkdtemp(prefix).value]), '600\n700');
});

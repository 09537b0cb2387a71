import {
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  needs,
  open,
  output,
  tempDir,
  tempFile,
  test,
} from '../../helpers/index.js';

const witness = (path, format) => output('stat', ['-c', format, path]);

test('stat agrees with stat(1), past 4 GiB and before 1970', async (t) => {
  const path = tempFile(t, 'x');
  Unix.truncate(path, 5 * 2 ** 30).unwrap();
  Unix.chmod(path, 0o4751).unwrap();
  Unix.utimes(path, -1_500_000_001n, 1_234_567_890_123_456_789n).unwrap();
  const s = Unix.stat(path).unwrap();
  t.is(
    [s.dev, s.ino, s.perm.toString(8), s.nlink, s.uid, s.gid, s.size, s.blocks, s.blksize].join(),
    witness(path, '%d,%i,%a,%h,%u,%g,%s,%b,%o'),
  );
  t.is(witness(path, '%.9X %.9Y %s %a'), `-1.500000001 1234567890.123456789 ${5 * 2 ** 30} 4751`);
  t.like(s, {
    kind: 'S_REG',
    atime: new Date(-1501),
    atimeNs: -1_500_000_001n,
    mtimeNs: 1_234_567_890_123_456_789n,
  });
  t.is(s.ctimeNs, statSync(path, { bigint: true }).ctimeNs);
  t.deepEqual([Unix.fstat(open(t, path)).value, (await Unix.statAsync(path)).value], [s, s]);
});

test('a time past 2262 stays exact, and utimensat sets only what is given', (t) => {
  const fd = closing(t, Linux.Memfd.create('times'));
  const far = 10_000_000_000_000_000_001n;
  Unix.utimensat(fd, { access: new Date(5), modif: far }).unwrap();
  Unix.utimensat(fd, { access: 'now' }).unwrap();
  const { atimeNs, ctimeNs, mtimeNs } = Unix.fstat(fd).value;
  t.deepEqual([atimeNs, mtimeNs], [ctimeNs, far]);
});

test('each kind of file is made and told apart', async (t) => {
  const at = join.bind(undefined, tempDir(t));
  for (const made of [
    Unix.mkfifo(at('fifo'), 0o600),
    Unix.mknod(at('sock'), { fileKind: 'S_SOCK' }),
    Unix.symlink('fifo', at('link')),
    Unix.mkdir(at('dir')),
  ])
    made.unwrap();
  const paths = [...['fifo', 'sock', 'link', 'dir'].map((name) => at(name)), '/dev/null'];
  t.deepEqual(
    paths.map((path) => witness(path, '%F')),
    ['fifo', 'socket', 'symbolic link', 'directory', 'character special file'],
  );
  t.deepEqual(
    paths.map((path) => Unix.lstat(path).value.kind),
    ['S_FIFO', 'S_SOCK', 'S_LNK', 'S_DIR', 'S_CHR'],
  );
  t.deepEqual(
    [Unix.stat(at('link')).value.kind, (await Unix.lstatAsync(at('link'))).value.kind],
    ['S_FIFO', 'S_LNK'],
  );
  const { rdev } = Unix.stat('/dev/null').value;
  t.deepEqual([Unix.major(rdev), Unix.minor(rdev), Unix.makedev(1, 3)], [1, 3, rdev]);
  t.is(
    String(Unix.makedev(5000, 70000)),
    output('python3', ['-c', 'import os; print(os.makedev(5000, 70000))']),
  );
});

needs('root')('chown takes ids above 2^31, and leaves what is not given', (t) => {
  const path = tempFile(t);
  Unix.chown(path, 4_000_000_000, 7).unwrap();
  Unix.fchown(open(t, path), undefined, 8).unwrap();
  symlinkSync(path, `${path}.link`);
  Unix.chown(`${path}.link`, 9, undefined, { followSymlinks: false }).unwrap();
  t.deepEqual(
    [witness(path, '%u %g'), witness(`${path}.link`, '%u'), Unix.stat(path).value.uid],
    ['4000000000 8', '9', 4_000_000_000],
  );
});

test('statvfs agrees with stat -f', (t) => {
  const { frsize, namemax, blocks, flag } = Unix.statvfs('/proc').unwrap();
  t.is([frsize, namemax, blocks].join(), output('stat', ['-f', '-c', '%S,%l,%b', '/proc']));
  t.is(
    flag.includes('ST_NOEXEC'),
    /noexec/.test(output('findmnt', ['-no', 'OPTIONS', '/proc']).split('\n').at(-1)),
  );
});

test('access, umask and fchmod', async (t) => {
  const path = tempFile(t);
  failsWith(t, Unix.access(path, ['X_OK']), 'EACCES');
  Unix.fchmod(open(t, path), 0o700).unwrap();
  t.true(Unix.access(path, ['R_OK', 'X_OK']).ok);
  t.throws(() => Unix.accessExn('/no/such', ['F_OK']), { code: 'ENOENT', message: /\/no\/such/ });
  t.is(await inChild(({ Unix }) => Unix.umask(0o27).andThen(() => Unix.umask(0)).value), 0o27);
});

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

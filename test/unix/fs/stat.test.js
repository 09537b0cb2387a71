import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Unix } from 'core-unix';
import { open, output, tempDir, tempFile, test } from '../../helpers/index.js';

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

test('statvfs agrees with stat -f', (t) => {
  const { frsize, namemax, blocks, flag } = Unix.statvfs('/proc').unwrap();
  t.is([frsize, namemax, blocks].join(), output('stat', ['-f', '-c', '%S,%l,%b', '/proc']));
  t.is(
    flag.includes('ST_NOEXEC'),
    /noexec/.test(output('findmnt', ['-no', 'OPTIONS', '/proc']).split('\n').at(-1)),
  );
});

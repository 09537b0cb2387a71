import { symlinkSync } from 'node:fs';
import { Linux } from 'core-unix';
import { failsWith, needs, open, output, tempFile } from '../../helpers/index.js';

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

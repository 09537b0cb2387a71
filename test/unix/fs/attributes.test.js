import { symlinkSync } from 'node:fs';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  needs,
  open,
  output,
  tempFile,
  test,
} from '../../helpers/index.js';

const witness = (path, format) => output('stat', ['-c', format, path]);

test('a time past 2262 stays exact, and utimensat sets only what is given', (t) => {
  const fd = closing(t, Linux.Memfd.create('times'));
  const far = 10_000_000_000_000_000_001n;
  Unix.utimensat(fd, { access: new Date(5), modif: far }).unwrap();
  Unix.utimensat(fd, { access: 'now' }).unwrap();
  const { atimeNs, ctimeNs, mtimeNs } = Unix.fstat(fd).value;
  t.deepEqual([atimeNs, mtimeNs], [ctimeNs, far]);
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

test('access, umask and fchmod', async (t) => {
  const path = tempFile(t);
  failsWith(t, Unix.access(path, ['X_OK']), 'EACCES');
  Unix.fchmod(open(t, path), 0o700).unwrap();
  t.true(Unix.access(path, ['R_OK', 'X_OK']).ok);
  t.throws(() => Unix.accessExn('/no/such', ['F_OK']), { code: 'ENOENT', message: /\/no\/such/ });
  t.is(await inChild(({ Unix }) => Unix.umask(0o27).andThen(() => Unix.umask(0)).value), 0o27);
});

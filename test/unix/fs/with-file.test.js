import { closeSync } from 'node:fs';
import { Exn, Unix } from 'core-unix';
import { failsWith, tempFile, test } from '../../helpers/index.js';

test('withFile closes after a plain or an async function, and keeps both errors', async (t) => {
  const path = tempFile(t);
  t.true(Unix.withFile(path, ['O_RDONLY'], (fd) => fd).value.closed);
  const later = await Unix.withFile(path, ['O_RDONLY'], async (fd) => [
    await Promise.resolve(fd),
    fd.closed,
  ]);
  t.deepEqual([later.value[0].closed, later.value[1]], [true, false]);
  failsWith(t, Unix.withFile('/no/such', [], t.fail), 'ENOENT');
  failsWith(
    t,
    Unix.withFile(path, [], ({ fd }) => closeSync(fd)),
    'EBADF',
  );
  for (const name of ['withFile', 'withFileAsync'])
    await Unix[name]('/no/such', [], async () => {}).then((result) =>
      failsWith(t, result, 'ENOENT'),
    );
  t.true((await Unix.withFileAsync(path, [], (fd) => fd)).value.closed);
  const spoil = ({ fd }) => JSON.parse(`{${closeSync(fd)}`);
  for (const f of [spoil, async (fd) => spoil(fd)]) {
    const { errors } = await t.throwsAsync(async () => Unix.withFile(path, [], f), {
      instanceOf: Exn.Finally,
    });
    t.deepEqual([errors[0].name, errors[1].code], ['SyntaxError', 'EBADF']);
  }
});

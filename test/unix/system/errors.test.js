import { Exit, Unix, UnixError, Result } from 'core-unix';
import { failsWith, output, runNode, test } from '../../helpers/index.js';

test('handleUnixError prints the error and exits with 2', async (t) => {
  for (const body of [
    ({ Unix }) => Unix.handleUnixError(() => Unix.stat('/no/such').unwrap()),
    ({ Unix }) => Unix.handleUnixError(() => Unix.statAsync('/no/such')),
  ]) {
    const { code, stderr } = await runNode(body);
    t.is(code, 2);
    t.regex(stderr, /ENOENT: no such file or directory, stat '\/no\/such'\n$/);
  }
  t.throws(() => Unix.handleUnixError(() => JSON.parse('{')), { instanceOf: SyntaxError });
});

test('retryUntilNoEintr repeats only for EINTR', async (t) => {
  const failing =
    (...errnos) =>
    () =>
      errnos.length > 0 ? Result.err(UnixError.ofErrno(errnos.shift(), 'read')) : Result.ok('done');
  t.is(Unix.retryUntilNoEintr(failing(4, 4)).value, 'done');
  failsWith(t, Unix.retryUntilNoEintr(failing(4, 2)), 'ENOENT');
  const next = failing(4, 4);
  t.is(await Unix.retryUntilNoEintr(async () => next().unwrap()), 'done');
});

test('an errno and an exit read as words', (t) => {
  const words = output('python3', ['-c', 'import os; print(os.strerror(2))']);
  t.deepEqual(
    ['ENOENT', 2, -2, Unix.stat('/no/such').error].map(Unix.errorMessage),
    Array(4).fill(words),
  );
  t.deepEqual(
    [Exit.code(Exit.ofCode(3)), Exit.toStringHum(Exit.ofCode(0))],
    [3, 'exited normally'],
  );
  t.throws(() => Exit.ofCode(256), { instanceOf: RangeError });
});

import { Linux } from 'core-unix';
import { failsWith, kernelLocks, open, probeByte, tempFile, test } from '../../helpers/index.js';

test('ofdLock covers its range, and two opens exclude each other', (t) => {
  const path = tempFile(t);
  const [a, b] = [open(t, path), open(t, path)];
  t.true(Linux.ofdLock(a, 'shared', { pos: 10, len: 5 }).value);
  t.deepEqual(
    [9, 10, 14, 15].map((at) => probeByte(path, at)),
    ['free', 'held', 'held', 'free'],
  );
  t.deepEqual(
    [Linux.ofdLock(b, 'exclusive').value, Linux.ofdLock(b, 'shared').value],
    [false, true],
  );
  t.deepEqual(Linux.ofdTest(b, 'exclusive').value, {
    kind: 'shared',
    pos: 10,
    len: 5,
    pid: undefined,
  });
  failsWith(t, Linux.ofdLock(a, 'shared', { len: 0 }), 'EINVAL', /len/);
});

test("the kernel's refusal is an error, not a lock that is taken", async (t) => {
  const path = tempFile(t);
  const [reader, mere] = [open(t, path, ['O_RDONLY']), open(t, path, ['O_PATH'])];
  t.like(failsWith(t, Linux.ofdLock(reader, 'exclusive'), 'EBADF'), { fd: reader.fd });
  failsWith(t, await Linux.ofdLockAsync(reader, 'exclusive'), 'EBADF');
  failsWith(t, Linux.ofdTest(mere, 'shared'), 'EBADF');
  t.deepEqual(kernelLocks(path), []);
});

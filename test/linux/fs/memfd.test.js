import { existsSync, fchmodSync, statSync, truncateSync } from 'node:fs';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  injecting,
  needs,
  procFields,
  test,
} from '../../helpers/index.js';

const map = (t, ...args) => closing(t, Unix.mapFile(...args));

test('a sealed memfd cannot shrink', (t) => {
  const fd = closing(t, Linux.Memfd.create('test'));
  Unix.write(fd, 'kept');
  Linux.Memfd.addSeals(fd, ['F_SEAL_SHRINK', 'F_SEAL_WRITE']).unwrap();
  t.deepEqual(Linux.Memfd.getSeals(fd).value, ['F_SEAL_SHRINK', 'F_SEAL_WRITE']);
  t.throws(() => truncateSync(`/proc/self/fd/${fd.fd}`), { code: 'EPERM' });
  t.is(Buffer.from(map(t, fd, Uint8Array).array).toString(), 'kept');
});

const statOf = (fd) => statSync(`/proc/self/fd/${fd.fd}`);

test('a memfd starts at the size asked for, and holds no memory yet', (t) => {
  const fd = closing(t, Linux.Memfd.create('test', { size: 2 ** 33 }));
  t.like(statOf(fd), { size: 2 ** 33, blocks: 0 });
  t.is(procFields('self', `fdinfo/${fd.fd}`).pos, '0');
  failsWith(t, Linux.Memfd.create('test', { size: -1 }), 'EINVAL', /size/);
  failsWith(t, Linux.Memfd.create('n'.repeat(250), { noexecSeal: true }), 'EINVAL', /249 bytes/);
});

test('a size that cannot be had leaves no descriptor', async (t) => {
  const outcome = await inChild(({ Linux, Unix }) => {
    const count = () => process.getBuiltinModule('fs').readdirSync('/proc/self/fd').length;
    Unix.RLimit.set('RLIMIT_FSIZE', { cur: 4096, max: 4096 }).unwrap();
    const before = count();
    return [Linux.Memfd.create('test', { size: 4097 }).error.code, count() - before];
  });
  t.deepEqual(outcome, ['EFBIG', 0]);
});

const hasNoexec = { name: 'Linux 6.3', met: existsSync('/proc/sys/vm/memfd_noexec') };

needs(hasNoexec)('with noexecSeal it can never be made executable', (t) => {
  const fd = closing(t, Linux.Memfd.create('test', { noexecSeal: true }));
  t.is(statOf(fd).mode & 0o111, 0);
  t.throws(() => fchmodSync(fd.fd, 0o755), { code: 'EPERM' });
  t.deepEqual(Linux.Memfd.getSeals(fd).value, ['F_SEAL_EXEC']);
  const fixed = closing(t, Linux.Memfd.create('test', { noexecSeal: true, allowSealing: false }));
  failsWith(t, Linux.Memfd.addSeals(fixed, ['F_SEAL_GROW']), 'EPERM');
});

needs('strace')('noexecSeal is an error on a kernel that lacks it', async (t) => {
  const message = await inChild(
    ({ Linux }) => Linux.Memfd.create('test', { noexecSeal: true }).error.message,
    { wrapper: injecting('memfd_create:error=EINVAL') },
  );
  t.regex(message, /ENOTSUP.*Linux 6\.3/);
});

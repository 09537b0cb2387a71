import { truncateSync } from 'node:fs';
import { Linux, Unix } from 'core-unix';
import { closing, test } from '../../helpers/index.js';

const map = (t, ...args) => closing(t, Unix.mapFile(...args));

test('a sealed memfd cannot shrink', (t) => {
  const fd = closing(t, Linux.Memfd.create('test'));
  Unix.write(fd, 'kept');
  Linux.Memfd.addSeals(fd, ['F_SEAL_SHRINK', 'F_SEAL_WRITE']).unwrap();
  t.deepEqual(Linux.Memfd.getSeals(fd).value, ['F_SEAL_SHRINK', 'F_SEAL_WRITE']);
  t.throws(() => truncateSync(`/proc/self/fd/${fd.fd}`), { code: 'EPERM' });
  t.is(Buffer.from(map(t, fd, Uint8Array).array).toString(), 'kept');
});

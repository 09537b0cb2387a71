import { statSync } from 'node:fs';
import { Linux } from 'core-unix';
import { open, tempFile, test } from '../../helpers/index.js';

test('fallocate reserves blocks and punches holes', (t) => {
  const path = tempFile(t);
  const fd = open(t, path);
  Linux.fallocate(fd, 2 ** 32, 2 ** 20).unwrap();
  t.true(statSync(path).blocks >= 2048);
  Linux.fallocate(fd, 2 ** 32, 2 ** 20, {
    flags: ['FALLOC_FL_PUNCH_HOLE', 'FALLOC_FL_KEEP_SIZE'],
  }).unwrap();
  t.deepEqual([statSync(path).size, statSync(path).blocks < 2048], [2 ** 32 + 2 ** 20, true]);
});

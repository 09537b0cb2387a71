import { Files, Linux, Unix } from 'core-unix';
import { needs, open, SLOW_FS, slowFs } from '../../../helpers/index.js';

needs(...SLOW_FS)('no async lock call waits for a server on the loop', async (t) => {
  const disk = await slowFs(t, { file: '' }, { locking: true });
  const fd = open(t, disk.path('file'));
  const calls = [
    ...['exclusive', 'unlock'].flatMap((command) => [
      () => Unix.flockBlockingAsync(fd, command),
      () => Linux.ofdLockAsync(fd, command),
    ]),
    ...['F_LOCK', 'F_TLOCK', 'F_TEST', 'F_ULOCK'].map(
      (command) => () => Unix.lockfAsync(fd, command, 0),
    ),
    () => Files.withLock(disk.path('file'), () => {}),
  ];
  for (const call of calls) {
    const held = await disk.hold(['getlk', 'setlk']);
    const pending = call();
    await held.arrived();
    await held.release();
    t.true((await pending).ok, String(call));
  }
});

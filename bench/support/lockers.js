// Each gives a function that runs `work` under a lock. As a script, this is one of the rivals for it.
import { openSync, readSync, writeSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { peer, Unix } from './tools.js';

export const LOCKERS = {
  'core-unix'(path, fd = openSync(path, 'r+')) {
    return async (work) => {
      (await Unix.flockBlockingAsync(fd, 'exclusive')).unwrap();
      await work();
      Unix.flock(fd, 'unlock').unwrap();
    };
  },
  async 'proper-lockfile'(path) {
    const { lock } = await peer('proper-lockfile');
    const retries = { retries: 2000, factor: 1, minTimeout: 1 }; // As eager as it can be.
    return async (work) => {
      const release = await lock(path, { retries, realpath: false });
      await work();
      await release();
    };
  },
  async 'fs-native-extensions'(path, fd = openSync(path, 'r+')) {
    const { waitForLock, unlock } = await peer('fs-native-extensions');
    return async (work) => {
      await waitForLock(fd);
      await work();
      unlock(fd);
    };
  },
};

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [name, path, id] = process.argv.slice(2);
  const [withLock, fd, last] = [await LOCKERS[name](path), openSync(path, 'r+'), Buffer.alloc(1)];
  process.on('message', async (until) => {
    let handOffs = 0;
    // Taking the lock back from oneself is no hand-off.
    const work = async () => {
      readSync(fd, last, 0, 1, 0);
      if (String(last) !== id) handOffs += writeSync(fd, id, 0);
      await setImmediate();
    };
    while (Date.now() < until) await withLock(work).then(setImmediate);
    process.send(handOffs);
  });
  process.send('ready');
}

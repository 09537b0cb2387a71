// The cost of one cheap system call.
import { openSync } from 'node:fs';
import { join } from 'node:path';
import { inC, peer, perCall, scratchDir, Unix } from '../support/tools.js';

const COUNT = 200_000;
const units = { time: 'µs' };
const lockFile = () => openSync(join(scratchDir(), 'lock'), 'w');
const viaKoffi = async (declaration) => (await peer('koffi')).load('libc.so.6').func(declaration);

export default [
  {
    name: 'flock',
    units,
    targets: { C: 1.25, koffi: 1, 'fs-ext': 1 },
    contenders: {
      'core-unix': (fd = lockFile()) => perCall(COUNT, () => Unix.flock(fd, 'exclusive').unwrap()),
      C: inC('flock', COUNT),
      async koffi(fd = lockFile()) {
        const flock = await viaKoffi('int flock(int, int)');
        const [LOCK_EX, LOCK_NB] = [2, 4];
        return perCall(COUNT, () => flock(fd, LOCK_EX | LOCK_NB));
      },
      async 'fs-ext'(fd = lockFile()) {
        const { flockSync } = await peer('fs-ext');
        return perCall(COUNT, () => flockSync(fd, 'exnb'));
      },
    },
  },
];

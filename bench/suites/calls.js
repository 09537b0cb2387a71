// The cost of one cheap system call.
import { fstatSync, readSync, statSync } from 'node:fs';
import { bytes, emptyPipe, lockFile, OURS, tcpSocket, zeros } from '../support/calls.js';
import { inC, peer, perCall } from '../support/tools.js';

export const title = 'Small calls';

const COUNT = 50_000;
const [LOCK_EX, LOCK_NB, IPPROTO_TCP, TCP_NODELAY] = [2, 4, 6, 1];
const viaKoffi = async (declaration) => (await peer('koffi')).load('libc.so.6').func(declaration);

/** Each of `others` gives the function to time. */
function work(name, key, others, targets) {
  const timed = (setUp) => async () => perCall(COUNT, await setUp());
  const peers = Object.entries(others).map(([other, setUp]) => [other, timed(setUp)]);
  return {
    name,
    units: { time: 'µs' },
    rounds: 41,
    pinned: true,
    targets: targets ?? { C: 1.25 },
    contenders: { 'core-unix': timed(OURS[key]), C: inC(key, COUNT), ...Object.fromEntries(peers) },
  };
}

export default [
  work('flock', 'flock', {
    async koffi({ fd } = lockFile()) {
      const flock = await viaKoffi('int flock(int, int)');
      return () => flock(fd, LOCK_EX | LOCK_NB);
    },
    async 'fs-ext'({ fd } = lockFile()) {
      const { flockSync } = await peer('fs-ext');
      return () => flockSync(fd, 'exnb');
    },
  }),
  work('64-byte read', 'read', {
    async koffi({ fd } = zeros()) {
      const read = await viaKoffi('long read(int, void *, size_t)');
      return () => read(fd, bytes, 64);
    },
    'node:fs':
      ({ fd } = zeros()) =>
      () =>
        readSync(fd, bytes, 0, 64, null),
  }),
  work('setsockopt', 'setsockopt', {
    async koffi({ fd } = tcpSocket(), on = Int32Array.of(1)) {
      const setsockopt = await viaKoffi('int setsockopt(int, int, int, void *, int)');
      return () => setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, on, 4);
    },
  }),
  work('getppid', 'getppid', {
    koffi: () => viaKoffi('int getppid()'),
    posix: async () => (await peer('posix')).getppid,
  }),
  work(
    'read that gives EAGAIN',
    'eagain',
    {
      'our read that succeeds': OURS.read,
      'node:fs':
        ({ fd } = emptyPipe()) =>
        () => {
          try {
            return readSync(fd, bytes, 0, 64, null);
          } catch (error) {
            return error.code;
          }
        },
    },
    { 'our read that succeeds': 1.2 },
  ),
  work(
    'fstat',
    'fstat',
    {
      'node:fs':
        ({ fd } = lockFile()) =>
        () =>
          fstatSync(fd),
    },
    { 'node:fs': 1 },
  ),
  work('stat', 'stat', { 'node:fs': () => () => statSync('/etc/passwd') }, { 'node:fs': 1 }),
];

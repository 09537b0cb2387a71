// Each makes one cheap call through the public API, as baseline.c does under the same name.
import { join } from 'node:path';
import { scratchDir, Unix } from './tools.js';

export const bytes = Buffer.alloc(64);
export const lockFile = () =>
  Unix.openfile(join(scratchDir(), 'lock'), ['O_RDWR', 'O_CREAT']).unwrap();
export const zeros = () => Unix.openfile('/dev/zero', ['O_RDONLY']).unwrap();
export const emptyPipe = () => Unix.pipe({ nonblock: true }).unwrap()[0];
export const tcpSocket = () => Unix.socket('PF_INET', 'SOCK_STREAM').unwrap();

export const OURS = {
  flock:
    (fd = lockFile()) =>
    () =>
      Unix.flock(fd, 'exclusive').unwrap(),
  read:
    (fd = zeros()) =>
    () =>
      Unix.read(fd, bytes).unwrap(),
  eagain:
    (fd = emptyPipe()) =>
    () =>
      Unix.read(fd, bytes).error.code,
  setsockopt:
    (fd = tcpSocket()) =>
    () =>
      Unix.setsockopt(fd, 'TCP_NODELAY', true).unwrap(),
  getppid: () => () => Unix.getppid(),
  fstat:
    (fd = lockFile()) =>
    () =>
      Unix.fstat(fd).unwrap(),
  stat: () => () => Unix.stat('/etc/passwd').unwrap(),
};

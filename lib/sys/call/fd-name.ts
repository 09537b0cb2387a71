import { binding } from '../addon/binding.js';

const native = binding('sys/call/fd-name');

/** What /proc calls an open file now, for a message; `undefined` if it cannot tell. */
export function nameOfFd(fd: number): string | undefined {
  const name = native.nameOf(fd);
  return typeof name === 'string' ? name : undefined;
}

import { Unix } from 'core-unix';
import { output } from './children.js';
import { closing } from './harness.js';

export function pty(t) {
  const { master, slave, name } = Unix.TerminalIo.openpty().unwrap();
  closing(t, [master, slave]);
  return { master, slave, name, stty: (...args) => output('stty', ['-F', name, ...args]) };
}

// What others see of a file's locks.
import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { output } from './children.js';

export function kernelLocks(path) {
  const lines = readFileSync('/proc/locks', 'utf8')
    .split('\n')
    .filter((line) => line.includes(`:${statSync(path).ino} `));
  return lines
    .map((line) => line.split(/ +/))
    .map(([, kind, , type, , , from, to]) => [kind, type, from, to].join(' '));
}

export const canFlock = (path, mode = '-x') =>
  spawnSync('flock', ['-n', mode, path, 'true']).status === 0;

const TRY = `import fcntl, sys
try: fcntl.lockf(open(sys.argv[1], 'r+'), fcntl.LOCK_EX | fcntl.LOCK_NB, 1, int(sys.argv[2])); print('free')
except OSError: print('held')`;

export const probeByte = (path, at = 0) => output('python3', ['-c', TRY, path, String(at)]);

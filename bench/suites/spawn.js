// Starting a program and waiting for it, from a small process and from a large one.
import { spawnSync } from 'node:child_process';
import { inC, perCall, Unix } from '../support/tools.js';

const COUNT = 300;
const ballast = [];

function atResident(label, mebibytes) {
  const grown = (count, body) => () => {
    ballast.push(Buffer.alloc(Math.max(0, mebibytes * 2 ** 20 - process.memoryUsage.rss()), 1));
    return perCall(count, body);
  };
  return {
    name: `forkExec + waitpid at ${label}`,
    units: { time: 'µs' },
    targets: { C: 1.1 },
    contenders: {
      'core-unix': grown(COUNT, () => {
        Unix.waitpid(Unix.forkExec({ prog: '/bin/true', argv: ['true'] }).unwrap()).unwrap();
      }),
      C: inC('spawn', COUNT, mebibytes),
      spawnSync: grown(COUNT / 10, () => spawnSync('/bin/true', { stdio: 'inherit' })),
    },
  };
}

export default [atResident('40 MB', 38), atResident('1 GiB', 1024)];

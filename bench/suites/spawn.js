// Starting a program and waiting for it, from a small process and from a large one.
import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
import { inC, peer, perAwait, perCall, Process, Unix } from '../support/tools.js';

const COUNT = 100;
const ballast = [];

function atResident(label, mebibytes) {
  const grown = (count, body) => () => {
    ballast.push(Buffer.alloc(Math.max(0, mebibytes * 2 ** 20 - process.memoryUsage.rss()), 1));
    return perCall(count, body);
  };
  return {
    name: `forkExec + waitpid at ${label}`,
    units: { time: 'µs' },
    rounds: 21,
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

function runs(run) {
  const sample = perAwait(100, () => run('/bin/echo', ['hello']));
  return async () => ({ rate: 1e6 / (await sample()).time });
}

export default [
  atResident('40 MB', 38),
  atResident('1 GiB', 1024),
  {
    name: 'Process.run with captured output',
    units: { rate: 'per second' },
    targets: { execFile: 2.5, execa: 2.5 },
    contenders: {
      'core-unix': () => runs(async (...command) => (await Process.run(...command)).unwrap()),
      'forkExec alone': () =>
        runs((prog) => Unix.waitpid(Unix.forkExec({ prog, argv: ['echo', '-n'] }).unwrap())),
      execFile: () => runs(promisify(execFile)),
      execa: async () => runs((await peer('execa')).execa),
    },
  },
];

// What a keeper costs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Linux, Missing, peer, Process, race, Unix } from '../support/tools.js';

export const title = 'Process trees';

const threads = () => readdirSync('/proc/self/task').length;
const kibIn = (file, ...names) => {
  const text = readFileSync(file, 'latin1');
  return names.reduce((sum, name) => sum + parseInt(text.split(`\n${name}:`)[1]), 0);
};

/** Memory is a keeper's resident pages and page tables, and our own growth, for each tree. */
const trees = (count) => () => async () => {
  if (Unix.sysconfExn('OPEN_MAX') < 2 * count + 100)
    throw new Missing('too few descriptors allowed');
  const [stdin, writer] = Unix.pipe().unwrap();
  const before = { threads: threads(), kib: kibIn('/proc/self/status', 'VmRSS') };
  const children = Array.from({ length: count }, () =>
    Process.spawn('/bin/cat', [], { stdin, tree: true }).unwrap(),
  );
  const kib = [...Linux.Proc.children(process.pid).unwrap(), 'self']
    .map((pid) => kibIn(`/proc/${pid}/status`, 'VmRSS', ...(pid === 'self' ? [] : ['VmPTE'])))
    .reduce((sum, each) => sum + each, -before.kib);
  const sample = { memory: kib / count, threads: threads() - before.threads };
  for (const end of [stdin, writer]) end.close();
  for (const child of children) (await child.wait()).unwrap();
  return sample;
};

const family = (trap = '') => `${trap} for i in 1 2 3 4 5 6 7 8 9; do sleep 100 & done; echo; wait`;

/** From the request until the output that all ten share has closed. */
async function timeEnding(stdout, end) {
  await once(stdout, 'data');
  await setTimeout(20);
  const start = performance.now();
  await Promise.all([end(), once(stdout.resume(), 'close')]);
  return { time: performance.now() - start };
}

const OWNER = `import { Process } from '${import.meta.resolve('../../dist/index.js')}';
  Process.spawn('sh', ['-c', process.argv[1]], { tree: true });`;

const orphaned = (script) => () => () => {
  const args = ['--input-type=module', '--eval', OWNER, script];
  const node = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  return timeEnding(node.stdout, () => node.kill('SIGKILL'));
};

export default [
  race(
    'Process.run with tree',
    {
      'core-unix': () => () => Process.run('/bin/true', [], { tree: true }),
      'our run without': () => () => Process.run('/bin/true'),
    },
    { targets: { 'our run without': 2 }, rounds: 21 },
  ),
  {
    name: 'ending a tree of ten',
    units: { time: 'ms' },
    contenders: {
      'core-unix': () => () => {
        const child = Process.spawn('sh', ['-c', family()], { tree: true, stdout: 'pipe' }).value;
        return timeEnding(child.stdout, () => child.terminate());
      },
      async 'tree-kill'() {
        const kill = await peer('tree-kill');
        return () => {
          const child = spawn('sh', ['-c', family()]);
          return timeEnding(child.stdout, () => new Promise((done) => kill(child.pid, done)));
        };
      },
    },
  },
  {
    name: 'from SIGKILL of Node to the end of its tree',
    units: { time: 'ms' },
    rounds: 5,
    rivals: false,
    limits: { time: { all: 1000 } },
    contenders: {
      'which heeds SIGTERM': orphaned(family()),
      'which ignores it': orphaned(family('trap "" TERM;')),
    },
  },
  {
    name: 'trees at once',
    units: { memory: 'KiB each', threads: 'added' },
    rounds: 3,
    rivals: false,
    limits: { memory: { all: 1024 } },
    contenders: { '1,000': trees(1000) },
  },
];

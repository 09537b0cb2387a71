// Finding a process's descendants, and running programs for their output.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { atSizes, KiB, Linux, MiB, needProgram, peer, Process, race } from '../support/tools.js';

export const title = 'Supervising';

/** A shell with `branches` shells of two children each. They end when this process does. */
async function family(branches) {
  const branch = '(cat <&3 & cat <&3 & echo; wait) &';
  const root = spawn('sh', ['-c', `exec 3<&0; ${branch.repeat(branches)} wait`], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  for (let ready = 0; ready < branches;) ready += (await once(root.stdout, 'data'))[0].length;
  for (const handle of [root, root.stdin, root.stdout]) handle.unref();
  return root.pid;
}

function finding(branches) {
  const checked = async (find) => {
    const pid = await family(branches);
    const { length } = await find(pid);
    if (length !== 3 * branches) throw new Error(`found ${length} of ${3 * branches}`);
    return () => find(pid);
  };
  return race(
    `Proc.descendants, ${3 * branches} of them`,
    {
      'core-unix': () => checked((pid) => Linux.Proc.descendants(pid).unwrap()),
      async pidtree() {
        needProgram('ps');
        return checked(await peer('pidtree'));
      },
    },
    { family: 'Proc.descendants', targets: { pidtree: 0.1 } },
  );
}

const ECHO = ['/bin/echo', ['hello']];
const NUMBERS = ['seq', ['100000']];
const counting = (size) => [
  ['head', ['-c', String(size), '/dev/zero']],
  ['cat', []],
  ['wc', ['-c']],
];

export default [
  finding(2),
  finding(33),
  race('Proc.info', {
    'core-unix': () => () => Linux.Proc.info(process.pid),
    ps() {
      needProgram('ps');
      return () => execFileSync('ps', ['-o', 'ppid,stat,rss,time,args', String(process.pid)]);
    },
  }),
  race('Process.output', {
    'core-unix': () => () => Process.output(...ECHO),
    execFile: () => () => promisify(execFile)(...ECHO),
    async execa() {
      const { execa } = await peer('execa');
      return () => execa(...ECHO);
    },
  }),
  race('onLine, 100,000 lines', {
    'core-unix': () => () =>
      Process.run(...NUMBERS, { onLine: (line) => (globalThis.sink = line) }),
    readline: () => () => {
      const lines = createInterface(spawn(...NUMBERS).stdout);
      return once(
        lines.on('line', (line) => (globalThis.sink = line)),
        'close',
      );
    },
    async execa() {
      const { execa } = await peer('execa');
      return async () => {
        for await (const line of execa(...NUMBERS)) globalThis.sink = line;
      };
    },
  }),
  ...atSizes('Process.pipeline of three', [4 * KiB, 10 * MiB], {
    'core-unix': (size) => () => Process.pipeline(counting(size)),
    'execFile of sh': (size) => () =>
      promisify(execFile)('sh', [
        '-c',
        counting(size)
          .map((stage) => stage.flat().join(' '))
          .join('|'),
      ]),
    async execa(size) {
      const { execa } = await peer('execa');
      const [first, second, third] = counting(size);
      const unkept = { buffer: false };
      return () =>
        execa(...first, unkept)
          .pipe(...second, unkept)
          .pipe(...third);
    },
  }),
];

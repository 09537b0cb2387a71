// Starting a program and waiting for it, from a small process and from a large one.
import { exec, execFile, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import {
  atSizes,
  inC,
  KiB,
  Linux,
  MiB,
  Missing,
  peer,
  perCall,
  Process,
  race,
  Unix,
} from '../support/tools.js';

export const title = 'Processes';

const COUNT = 100;
const ballast = [];

function atResident(label, mebibytes) {
  const grown = (count, body) => () => {
    ballast.push(Buffer.alloc(Math.max(0, mebibytes * 2 ** 20 - process.memoryUsage.rss()), 1));
    return perCall(count, body);
  };
  return {
    name: `forkExec and waitpid, from ${label}`,
    family: 'forkExec and waitpid',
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

const BUN = fileURLToPath(new URL('../node_modules/@oven/bun-linux-x64/bin/bun', import.meta.url));

/** `atOnce` runs, and their output, under Bun. Its own start is not timed. */
function inBun(atOnce) {
  if (!existsSync(BUN)) throw new Missing('Bun is not installed');
  const source = `const one = async () => {
      const child = Bun.spawn(['/bin/echo', 'hello'], { stderr: 'pipe' });
      await Promise.all([new Response(child.stdout).text(), new Response(child.stderr).text(), child.exited]);
    };
    const all = async (count) => { while (count-- > 0) await Promise.all(Array.from({ length: ${atOnce} }, one)); };
    const count = Math.ceil(${COUNT} / ${atOnce});
    await all(count);
    const start = performance.now();
    await all(count);
    console.log(((performance.now() - start) * 1000) / count);`;
  return () => ({
    time: Number(
      execFileSync(BUN, ['-e', source], {
        encoding: 'utf8',
        env: { ...process.env, NO_COLOR: '1' },
      }),
    ),
  });
}

function running(label, atOnce) {
  const many = (run) => () =>
    Promise.all(Array.from({ length: atOnce }, () => run('/bin/echo', ['hello'])));
  const work = race(
    `Process.run, ${label}`,
    {
      'core-unix': () => many(async (...command) => (await Process.run(...command)).unwrap()),
      execFile: () => many(promisify(execFile)),
      execa: async () => many((await peer('execa')).execa),
    },
    {
      family: 'Process.run',
      rounds: 31,
      references: ['Bun.spawn', 'execa'],
      targets: { execFile: 0.4, execa: 0.4 },
    },
  );
  work.contenders['Bun.spawn'] = () => inBun(atOnce);
  return work;
}

const zeros = (size) => ['head', ['-c', String(size), '/dev/zero']];
const drained = (stream) => once(stream.resume(), 'end');
const exited = (child) => once(child, 'exit');
const TRUE = { prog: '/bin/true', argv: ['true'] };

const waitingBy = (name, wait) =>
  race(`forkExecAsync and ${name}`, {
    'core-unix': () => async () => wait((await Unix.forkExecAsync(TRUE)).unwrap()),
    spawn: () => () => exited(spawn(TRUE.prog, { stdio: 'inherit' })),
  });

export default [
  atResident('40 MB', 38),
  atResident('1 GiB', 1024),
  waitingBy('waitpidAsync', (pid) => Unix.waitpidAsync(pid)),
  waitingBy('waitAsync', () => Unix.waitAsync('any')),
  waitingBy('waitWithResourceUsageAsync', (pid) => Unix.waitWithResourceUsageAsync({ pid })),
  waitingBy('waitUntracedAsync', (pid) => Unix.waitUntracedAsync({ pid })),
  waitingBy('Pidfd.exitedAsync', async (pid) => {
    const pidfd = Linux.Pidfd.open(pid).unwrap();
    await Linux.Pidfd.exitedAsync(pidfd);
    return pidfd.close().andThen(() => Unix.waitpid(pid));
  }),
  race('systemAsync', {
    'core-unix': () => () => Unix.systemAsync('true'),
    exec: () => () => promisify(exec)('true'),
  }),
  running('one at a time', 1),
  running('16 at once', 16),
  ...atSizes("Process.run's output", [4 * KiB, MiB, 10 * MiB], {
    'core-unix': (size) => () => Process.run(...zeros(size), { encoding: 'buffer' }),
    execFile: (size) => () =>
      promisify(execFile)(...zeros(size), { encoding: 'buffer', maxBuffer: size }),
  }),
  ...atSizes("a Child's stdout", [4 * KiB, MiB, 10 * MiB], {
    'core-unix': (size) => () =>
      drained(Process.spawn(...zeros(size), { stdout: 'pipe' }).unwrap().stdout),
    spawn: (size) => () => drained(spawn(...zeros(size), { stdio: [0, 'pipe', 2] }).stdout),
  }),
  ...atSizes("a Child's stdin", [4 * KiB, MiB, 10 * MiB], {
    'core-unix':
      (size, data = Buffer.alloc(size, 1)) =>
      () => {
        const child = Process.spawn('cat', [], { stdin: 'pipe', stdout: 'ignore' }).unwrap();
        child.stdin.end(data);
        return child.wait();
      },
    spawn:
      (size, data = Buffer.alloc(size, 1)) =>
      () => {
        const child = spawn('cat', { stdio: ['pipe', 'ignore', 2] });
        child.stdin.end(data);
        return exited(child);
      },
  }),
  ...atSizes("a pty's output", [4 * KiB, MiB, 10 * MiB], {
    'core-unix': (size) => () =>
      drained(Process.spawn(...zeros(size), { pty: true }).unwrap().stdout),
    async 'node-pty'(size) {
      const pty = await peer('node-pty');
      return () =>
        new Promise((resolve) => {
          const child = pty.spawn(...zeros(size), { encoding: null });
          child.onData(() => {});
          child.onExit(resolve);
        });
    },
  }),
];

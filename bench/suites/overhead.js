// What a call costs above the bare system call, in measures that a slow kernel does not hide.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { OURS } from '../support/calls.js';
import { baseline, needProgram, scratchDir } from '../support/tools.js';

export const title = 'Cost above C';

const COUNT = 20_000;
const COUNTED = fileURLToPath(new URL('../support/counted.js', import.meta.url));

/** The instructions per call between the `mark`th mark and the one before. A folder is filled only once. */
function instructions(cwd, command, mark) {
  const flags = ['--quiet', '--tool=callgrind', '--dump-before=getsid', '--callgrind-out-file=out'];
  if (!existsSync(join(cwd, 'out'))) execFileSync('valgrind', [...flags, ...command], { cwd });
  return /^totals: (\d+)/m.exec(readFileSync(join(cwd, `out.${mark}`), 'utf8'))[1] / COUNT;
}

function allocated(body) {
  const calls = 500; // Too few to start a collection.
  const samples = Array.from({ length: 400 }, () => {
    const before = process.memoryUsage().heapUsed;
    for (let i = 0; i < calls; i++) globalThis.sink = body();
    return (process.memoryUsage().heapUsed - before) / calls;
  });
  return Math.floor(Math.min(...samples.slice(-100).filter((bytes) => bytes >= 0)));
}

const contender = (name, index) => () => {
  needProgram('valgrind');
  const shared = join(process.env.BENCH_SCRATCH, 'callgrind');
  mkdirSync(shared, { recursive: true });
  const command = [process.execPath, '--single-threaded', COUNTED, COUNT];
  // The least, since V8 may still compile or collect in one stretch.
  const ours = Math.min(
    ...[2, 3, 4, 5].map((mark) => instructions(shared, command, 5 * index + mark)),
  );
  const bare = instructions(scratchDir(), [baseline(), name, COUNT], 2);
  const body = OURS[name]();
  return () => ({ instructions: Math.round(ours - bare), allocated: allocated(body) });
};

export default [
  {
    name: 'one call',
    units: { instructions: 'above C', allocated: 'bytes' },
    rounds: 1,
    rivals: false,
    limits: { instructions: { flock: 500, read: 500, setsockopt: 500 } },
    contenders: Object.fromEntries(Object.keys(OURS).map((name, i) => [name, contender(name, i)])),
  },
];

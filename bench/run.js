// npm run bench -- [--json] [--rounds N] [WORD...]
// Each contender lives in a process of its own, and they take turns, so that all meet the same noise.
import { fork, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { machine, summarize, table } from './support/report.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const progress = (text) => process.stderr.write(`${text}\n`);

function prepare(scratch) {
  const stdio = ['ignore', 2, 2];
  if (!existsSync(here('node_modules'))) {
    progress('installing the peers');
    spawnSync('npm', ['ci'], { cwd: here('.'), stdio });
  }
  spawnSync('cc', ['-O2', '-Wall', '-o', join(scratch, 'baseline'), here('baseline.c')], { stdio });
}

function startContender(suite, work, name, scratch) {
  const env = { ...process.env, BENCH_SCRATCH: scratch };
  const options = { env, execArgv: ['--expose-gc'], stdio: ['ignore', 2, 2, 'ipc'] };
  const child = fork(here('support/contender.js'), [suite, work, name], options);
  const ended = new Promise((resolve) => child.on('exit', resolve));
  const reply = () =>
    Promise.race([
      new Promise((resolve) => child.once('message', resolve)),
      ended.then(() => Promise.reject(new Error(`${name} crashed in "${work}"`))),
    ]);
  return { name, child, ended, reply, samples: [] };
}

async function measure(suite, work, rounds, scratch) {
  const contenders = [];
  for (const name of Object.keys(work.contenders)) {
    const contender = startContender(suite, work.name, name, scratch);
    contenders.push(Object.assign(contender, await contender.reply()));
  }
  const present = contenders.filter(({ missing }) => !missing);
  for (let round = -1; round < rounds; round++) {
    for (const contender of round % 2 ? present.toReversed() : present) {
      contender.child.send('sample');
      const { sample } = await contender.reply();
      if (round >= 0) contender.samples.push(sample); // The first only warms up.
    }
  }
  for (const { child } of contenders) child.send('stop');
  await Promise.all(contenders.map(({ ended }) => ended));
  return summarize(work, contenders);
}

const { values, positionals: words } = parseArgs({
  options: { json: { type: 'boolean' }, rounds: { type: 'string' } },
  allowPositionals: true,
});
if (!/^[1-9]\d*$/.test(values.rounds ?? '1'))
  throw new Error('--rounds must be a positive integer');

const chosen = [];
for (const suite of readdirSync(here('suites')).sort()) {
  for (const work of (await import(`./suites/${suite}`)).default) {
    const matches = (word) => `${suite} ${work.name}`.includes(word);
    if (words.length === 0 || words.some(matches)) chosen.push([suite, work]);
  }
}
if (chosen.length === 0) throw new Error(`no benchmark's name or file has ${words.join(' or ')}`);

const scratch = mkdtempSync(join(tmpdir(), 'core-unix-bench-'));
try {
  prepare(scratch);
  const rows = [];
  for (const [index, [suite, work]] of chosen.entries()) {
    progress(`[${index + 1}/${chosen.length}] ${work.name}`);
    rows.push(...(await measure(suite, work, Number(values.rounds ?? work.rounds ?? 11), scratch)));
  }
  const report = { machine: machine(), rows };
  console.log(
    values.json ? JSON.stringify(report, null, 2) : `${report.machine}\n\n${table(rows)}`,
  );
} finally {
  rmSync(scratch, { recursive: true });
}

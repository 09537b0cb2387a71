// npm run bench -- [--json] [--rounds N] [--publish] [--from FILE]... [WORD...]
// Each contender lives in a process of its own, and they take turns, so that all meet the same noise.
import { fork, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { chart } from './support/chart.js';
import { machine, markdown, summarize } from './support/report.js';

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
  const options = {
    env,
    execArgv: ['--expose-gc'],
    timeout: 600_000,
    killSignal: 'SIGKILL',
    stdio: ['ignore', 2, 2, 'ipc'],
  };
  const child = fork(here('support/contender.js'), [suite, work, name], options);
  const ended = new Promise((resolve) => child.on('exit', resolve));
  const reply = () =>
    Promise.race([
      new Promise((resolve) => child.once('message', resolve)),
      ended.then(() => Promise.reject(new Error(`${name} crashed or hung in "${work}"`))),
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
  return contenders;
}

async function measureAll(chosen, rounds) {
  const scratch = mkdtempSync(join(tmpdir(), 'core-unix-bench-'));
  try {
    prepare(scratch);
    const rows = [];
    for (const [index, { suite, title, work }] of chosen.entries()) {
      progress(`[${index + 1}/${chosen.length}] ${work.name}`);
      const contenders = await measure(suite, work, Number(rounds ?? work.rounds ?? 11), scratch);
      rows.push(...summarize(title, work, contenders));
    }
    return { machine: machine(), rows };
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** Each work's rows come from the last report that has it. */
function merge(chosen, reports) {
  const rowsOf = ({ work }) =>
    reports
      .map(({ rows }) => rows.filter((row) => row.work === work.name))
      .findLast(({ length }) => length > 0) ?? [];
  return { machine: reports.at(-1).machine, rows: chosen.flatMap(rowsOf) };
}

function publish(report) {
  const page = here('../docs/performance.md');
  const [above] = readFileSync(page, 'utf8').split('\n## Figures\n');
  writeFileSync(page, `${above}\n## Figures\n\n${markdown(report)}\n`);
  writeFileSync(here('../docs/speed.svg'), chart(report));
}

const { values, positionals: words } = parseArgs({
  options: {
    json: { type: 'boolean' },
    publish: { type: 'boolean' },
    rounds: { type: 'string' },
    from: { type: 'string', multiple: true },
  },
  allowPositionals: true,
});
if (!/^[1-9]\d*$/.test(values.rounds ?? '1'))
  throw new Error('--rounds must be a positive integer');
if (values.publish && words.length > 0)
  throw new Error('--publish needs every figure, so give no words');

const chosen = [];
for (const suite of readdirSync(here('suites')).sort()) {
  const { title, default: works } = await import(`./suites/${suite}`);
  for (const work of works) {
    const matches = (word) => `${suite} ${work.name}`.includes(word);
    if (words.length === 0 || words.some(matches)) chosen.push({ suite, title, work });
  }
}
if (chosen.length === 0) throw new Error(`no benchmark's name or file has ${words.join(' or ')}`);

const saved = values.from?.map((path) => JSON.parse(readFileSync(path, 'utf8')));
const report = saved ? merge(chosen, saved) : await measureAll(chosen, values.rounds);
console.log(values.json ? JSON.stringify(report, null, 2) : markdown(report));
if (values.publish) publish(report);

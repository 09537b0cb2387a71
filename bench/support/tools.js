// A suite exports its `title`, and by default a list of works:
//
//   name        what is measured
//   units       { measure: unit }; a unit with "per" in it is better when higher
//   contenders  { name: setUp }, ours first; setUp gives a function that takes one sample, { measure: number }
//   targets     { contender: ratio }, for the first measure: the most that our cost may be, as a multiple
//               of theirs. It is 1 for the best peer by default
//   references  contenders that are no peers, as C and those called "our ..." are not
//   limits      { measure: { contender or "all": the most that it may be } }
//   rounds      for slow samples and for noisy ones
//   pinned      true to have every contender take its turns on one CPU
//   rivals      false where each contender is a row of its own
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';

export * from '../../dist/index.js';

export class Missing extends Error {}

export async function peer(name) {
  try {
    const module = await import(name);
    return module.default ?? module;
  } catch {
    throw new Missing(`${name} is not installed`);
  }
}

export function needProgram(name) {
  if (spawnSync('sh', ['-c', 'command -v "$0"', name]).status !== 0) {
    throw new Missing(`${name} is not on PATH`);
  }
}

/** A directory that goes when the contender does. */
export function scratchDir(parent = process.env.BENCH_SCRATCH) {
  const path = mkdtempSync(join(parent, 'work-'));
  process.on('exit', () => rmSync(path, { recursive: true, force: true }));
  return path;
}

export function baseline() {
  const program = join(process.env.BENCH_SCRATCH, 'baseline');
  if (!existsSync(program)) throw new Missing('baseline.c did not compile');
  return program;
}

/** A contender that runs baseline.c with `args`. */
export const inC =
  (...args) =>
  (program = baseline(), cwd = scratchDir()) =>
  () =>
    JSON.parse(execFileSync(program, args.map(String), { cwd }));

/** Samples `{ time }`, the microseconds that one of `count` calls takes. */
export function perCall(count, body) {
  return () => {
    const start = performance.now();
    for (let i = 0; i < count; i++) globalThis.sink = body();
    return { time: ((performance.now() - start) * 1000) / count };
  };
}

/** As `perCall`, for as many calls, awaited in turn, as fit in 50 ms. The first sample is longer, for V8 to compile. */
export function timed(body) {
  let limit = 500;
  return async () => {
    const start = performance.now();
    let [count, elapsed] = [0, 0];
    for (let batch = 1; elapsed < limit; batch = Math.min(2 * batch, 64)) {
      for (let i = 0; i < batch; i++) {
        const result = body();
        const settled = result instanceof Promise ? await result : result;
        if (settled?.ok === false) settled.unwrap();
      }
      [count, elapsed] = [count + batch, performance.now() - start];
    }
    limit = 50;
    return { time: (elapsed * 1000) / count };
  };
}

export const [KiB, MiB] = [2 ** 10, 2 ** 20];

const sizeText = (size) =>
  size >= MiB ? `${size / MiB} MiB` : size >= KiB ? `${size / KiB} KiB` : `${size} B`;

/** A work whose contenders each give a function to time. */
export function race(name, contenders, more = {}) {
  const timing = ([who, setUp]) => [who, async () => timed(await setUp())];
  return {
    name,
    units: { time: 'µs' },
    contenders: Object.fromEntries(Object.entries(contenders).map(timing)),
    ...more,
  };
}

/** A `race` at each size, which the contenders are given. `targets` has one for each size. */
export function atSizes(family, sizes, contenders, { targets, sampled, ...more } = {}) {
  return sizes.map((size, index) => {
    const sized = Object.fromEntries(
      Object.entries(contenders).map(([who, setUp]) => [who, () => setUp(size)]),
    );
    const work = race(`${family}, ${sizeText(size)}`, sized, { family, ...more });
    if (sampled) work.contenders = sized;
    if (targets) work.targets = { [Object.keys(contenders)[1]]: targets[index] };
    return work;
  });
}

export const quantile = (values, q) =>
  values.toSorted((a, b) => a - b)[Math.round(q * (values.length - 1))];

// A suite's default export is a list of works:
//
//   name        what is measured
//   units       { measure: unit }; a unit with "per" in it is better when higher
//   contenders  { name: setUp }; setUp gives a function that takes one sample, { measure: number }
//   targets     { contender: ratio }, for the first measure: the first contender's figure over that
//               one's must be at most this, or at least this where higher is better
//   limits      optional, { measure: the most that it may be }
//   rounds      optional, for slow samples and for noisy ones
//   pinned      true to have every contender take its turns on one CPU
//   ratios      false where the contenders are not rivals
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync } from 'node:fs';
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

export const scratchDir = () => mkdtempSync(join(process.env.BENCH_SCRATCH, 'work-'));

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

/** As `perCall`, for calls that are awaited one after another. */
export function perAwait(count, body) {
  return async () => {
    const start = performance.now();
    for (let i = 0; i < count; i++) await body();
    return { time: ((performance.now() - start) * 1000) / count };
  };
}

export const quantile = (values, q) =>
  values.toSorted((a, b) => a - b)[Math.round(q * (values.length - 1))];

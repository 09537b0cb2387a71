import * as arg from '../base/arguments.js';
import { invalid } from '../base/refusal.js';
import { area } from '../sys/addon.js';
import { enumeration, pick } from '../sys/names.js';

const native = area<object>('unix/scheduler');

const POLICIES = ['SCHED_OTHER', 'SCHED_BATCH', 'SCHED_IDLE', 'SCHED_FIFO', 'SCHED_RR'] as const;

/** A scheduling policy. See sched(7). */
export type Policy = (typeof POLICIES)[number];

export const policies = enumeration(pick(native, POLICIES));

/** Far above any kernel's NR_CPUS, and small enough that a mask is cheap. */
export const LAST_CPU = 2 ** 20 - 1;

/** Checks a list of CPUs, and gives the kernel's mask of them in 64-bit words. */
export function cpuMask(cpus: readonly number[], name: string): Uint8Array {
  const checked = arg.list(cpus, name, (cpu, each) => arg.integer(cpu, each, 0, LAST_CPU));
  if (checked.length === 0) invalid(`${name} is empty`);
  const words = new BigUint64Array((checked.reduce((a, b) => Math.max(a, b)) >> 6) + 1);
  for (const cpu of checked) words[cpu >> 6] = (words[cpu >> 6] ?? 0n) | (1n << BigInt(cpu & 63));
  return new Uint8Array(words.buffer);
}

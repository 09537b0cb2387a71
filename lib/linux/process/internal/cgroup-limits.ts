import * as arg from '../../../base/arguments.js';
import { throwInvalid } from '../../../base/throw.js';
import { orThrow, throwErrno } from '../../../sys/call/call.js';
import { readText } from '../../../unix/fs/internal/read-text.js';
import { hasFile, put } from './cgroup-files.js';

/** What the processes of a cgroup may use between them. `Infinity` is no limit. */
export interface Limits {
  /** Bytes of memory, rounded down to pages. Past it the kernel drops their page cache, and then kills. */
  memory?: number | undefined;
  /** Bytes of swap, on top of `memory`. Giving `memory` alone makes it 0, so that the limit holds, or `Infinity` if `memory` is. */
  swap?: number | undefined;
  /** CPU time, in cores: 0.5 is 50 ms in each 100 ms. The least is 0.01. */
  cpu?: number | undefined;
  /** How many processes and threads. One more fails with EAGAIN. */
  pids?: number | undefined;
}

/** Checked limits: what to write to each file, in order. */
export type Settings = ReadonlyMap<string, string>;

const SWAP_MAX = 'memory.swap.max';
const PERIOD_US = 100_000;
const MOST_PIDS = 2 ** 22;
const [FEWEST_CORES, MOST_CORES] = [0.01, 1e6];

function quota(cores: number): number {
  if (arg.finite(cores, 'cpu') < FEWEST_CORES || cores > MOST_CORES)
    throwInvalid(`cpu must be from ${FEWEST_CORES} to ${MOST_CORES} cores, not ${cores}`);
  return Math.round(cores * PERIOD_US);
}

export function checkLimits(limits: Limits): Settings {
  const { memory, swap, cpu, pids } = arg.record(limits, 'limits', [
    'memory',
    'swap',
    'cpu',
    'pids',
  ]);
  const settings = new Map<string, string>();
  const add = (
    file: string,
    value: number | undefined,
    check: (value: number) => number,
    more = '',
  ): void => {
    if (value !== undefined)
      settings.set(file, `${value === Infinity ? 'max' : check(value)}${more}`);
  };
  const impliedSwap = memory === undefined || memory === Infinity ? memory : 0;
  // Swap comes first, or a lower memory limit would push pages out to it.
  add(SWAP_MAX, swap === undefined ? impliedSwap : swap, (value) => arg.size(value, 'swap'));
  add('memory.max', memory, (value) => arg.integer(value, 'memory', 1, Number.MAX_SAFE_INTEGER));
  add('cpu.max', cpu, quota, ` ${PERIOD_US}`);
  add('pids.max', pids, (value) => arg.integer(value, 'pids', 1, MOST_PIDS));
  return settings;
}

export const controllersOf = (settings: Settings): string[] => [
  ...new Set(Array.from(settings.keys(), (file) => file.slice(0, file.indexOf('.')))),
];

const hasSwap = (): boolean => readText('/proc/swaps').unwrapOr('').trim().includes('\n');

/** The group must have the controllers. */
export function applyLimits(group: string, settings: Settings): void {
  for (const [file, value] of settings) {
    if (file !== SWAP_MAX || hasFile(group, file)) orThrow(put(group, file, value));
    else if (value !== 'max' && hasSwap()) {
      throwErrno(
        'ENOTSUP',
        'this kernel does not count swap, which would defeat the limit: boot with swapaccount=1, or allow it with swap: Infinity',
      );
    }
  }
}

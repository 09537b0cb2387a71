import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { type OrError, parsing } from '../../base/or-error.js';
import { ok } from '../../base/result.js';
import { throwInvalid } from '../../base/throw.js';
import { trimmedText } from '../../base/typed-text.js';
import { call, orThrow, type SysResult } from '../../sys/call/call.js';
import { interfaceName } from '../../sys/call/ids.js';
import { access } from '../../unix/fs/attributes.js';
import { readText } from '../../unix/fs/internal/read-text.js';
import { LAST_CPU } from '../../unix/process/scheduler.js';
import { sysconf } from '../../unix/system/machine.js';

const CPUS = '/sys/devices/system/cpu';
const ITEM = /^(?:all|(\d+|N)(?:-(\d+|N))?)(?::(\d+|N)(?:\/(\d+|N))?)?$/i;
const MOST_STEPS = 16 * LAST_CPU;

function lastPossibleCpu(): number {
  const text = readText(`${CPUS}/possible`).unwrapOr('');
  return /^[\d,\s-]+$/.test(text)
    ? (parse(text).at(-1) ?? 0)
    : throwInvalid("'N' and 'all' need /sys, to know the last CPU");
}

function rangeOf(
  item: string,
  last: () => number,
): [from: number, to: number, used: number, group: number] {
  const match =
    ITEM.exec(item) ??
    throwInvalid(`${quote(item)} is not a CPU, a range such as 0-3, or a pattern such as 0-7:2/4`);
  const [, first, second, used, group] = match.map(
    (part: string | undefined) =>
      (part?.toUpperCase() === 'N' ? last() : part && Number(part)) as number | undefined,
  );
  const [from, to] = first === undefined ? [0, last()] : [first, second ?? first];
  if (to > LAST_CPU)
    throwInvalid(`${quote(item)} is past the last CPU that there can be, ${LAST_CPU}`);
  if (from > to) throwInvalid(`the range ${quote(item)} runs backwards`);
  // One number after the colon is a stride, as in taskset(1).
  const pattern: [number, number] = group === undefined ? [1, used ?? 1] : [used ?? 1, group];
  if (pattern[1] === 0 || pattern[0] > pattern[1])
    throwInvalid(
      `${quote(item)} needs a group that is not empty and not smaller than its used part`,
    );
  return [from, to, ...pattern];
}

function parse(text: string): number[] {
  if (text.length > MOST_STEPS) throwInvalid('the list is too long');
  const chosen = new Set<number>();
  let last: number | undefined;
  let steps = 0;
  const trimmed = trimmedText(text);
  // A file such as smp_affinity holds 00000000,00000003, which would pass for CPUs 0 and 3.
  if (/^(?:0x[\da-f]+|(?=.*[a-f]|(?:.*,)?0\d{7})[\da-f]+(?:,[\da-f]{8})*)$/i.test(trimmed))
    throwInvalid(`${quote(text)} is a hexadecimal mask, not a CPU list such as 0-3,8`);
  if (/\s[-:/]|[-:/]\s/.test(trimmed))
    throwInvalid(`${quote(text)} has stray white space inside a range`);
  // Some kernels print that for an empty nohz_full.
  for (const item of new Set(trimmed === '(null)' ? [] : trimmed.split(/[\s,]+/).filter(Boolean))) {
    const [from, to, used, group] = rangeOf(item, () => (last ??= lastPossibleCpu()));
    if ((steps += to - from + 1) > MOST_STEPS) throwInvalid('the list is too long');
    for (let cpu = from; cpu <= to; cpu++) if ((cpu - from) % group < used) chosen.add(cpu);
  }
  return [...chosen].sort((a, b) => a - b);
}

/** Reads the kernel's lists, such as `'0-3,8'`, `'0-15:2/4'` or `'2-N'`, into sorted numbers. */
export function cpuListOfString(text: string): OrError<number[]> {
  return parsing('Linux.cpuListOfString', () => parse(arg.string(text, 'text')));
}

/** How many CPUs are online, which may be more than this process may use. */
export function cores(): SysResult<number> {
  return sysconf('NPROCESSORS_ONLN').map((count) => count ?? 1);
}

/** The CPUs that are online. */
export function onlineCpus(): SysResult<number[]> {
  return call('Linux.onlineCpus', () => readText(`${CPUS}/online`).map(parse));
}

/** The CPUs that `isolcpus` keeps the scheduler from using unasked. */
export function isolatedCpus(): SysResult<number[]> {
  return call('Linux.isolatedCpus', () => readText(`${CPUS}/isolated`).map(parse));
}

/** The CPUs nearest a network interface's card: all that are online for a virtual one. */
export function cpusLocalToNic(ifname: string): SysResult<number[]> {
  return call('Linux.cpusLocalToNic', () => {
    const directory = `/sys/class/net/${interfaceName(ifname)}`;
    orThrow(access(directory, ['F_OK']));
    // A virtio device hangs below its PCI one.
    for (const device of ['device', 'device/..']) {
      const text = readText(`${directory}/${device}/local_cpulist`);
      if (text.ok) return ok(parse(text.value));
    }
    return onlineCpus();
  });
}

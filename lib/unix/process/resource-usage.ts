import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { duration, Span } from '../../base/span.js';
import { callPlain } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { call, orThrow, type SysResult, voidResult } from '../../sys/call/call.js';
import { enumeration } from '../../sys/call/constants.js';

const native = binding('unix/process/resource-usage');

// prettier-ignore
const COUNTS = [
  'maxrss', 'ixrss', 'idrss', 'isrss', 'minflt', 'majflt', 'nswap', 'inblock', 'oublock', 'msgsnd',
  'msgrcv', 'nsignals', 'nvcsw', 'nivcsw',
] as const;

/** CPU time, and the kernel's counters. See getrusage(2). */
export type ResourceUsage = {
  /** CPU time in user mode. */
  utime: Span;
  /** CPU time in the kernel. */
  stime: Span;
  /** The most resident memory at any one time, in KiB. For several children, the largest one's. */
  maxrss: number;
  /** Shared memory size. Always 0 on Linux. */
  ixrss: number;
  /** Unshared data size. Always 0 on Linux. */
  idrss: number;
  /** Unshared stack size. Always 0 on Linux. */
  isrss: number;
  /** Page faults that needed no disk. */
  minflt: number;
  /** Page faults that had to wait for a disk. */
  majflt: number;
  /** Times swapped out. Always 0 on Linux. */
  nswap: number;
  /** What was read from disks, in units of 512 bytes. Cached reads do not count. */
  inblock: number;
  /** What was written for disks, in units of 512 bytes. */
  oublock: number;
  /** IPC messages sent. Always 0 on Linux. */
  msgsnd: number;
  /** IPC messages received. Always 0 on Linux. */
  msgrcv: number;
  /** Signals received. Always 0 on Linux. */
  nsignals: number;
  /** Times that it gave up the CPU to wait for something. */
  nvcsw: number;
  /** Times that the CPU was taken from it for another task. */
  nivcsw: number;
};

/** Whose usage: this process's, its reaped children's, or the calling thread's. */
export type UsageOf = 'self' | 'children' | 'thread';

const subjects = enumeration<UsageOf>({
  self: native.RUSAGE_SELF,
  children: native.RUSAGE_CHILDREN,
  thread: native.RUSAGE_THREAD,
});

/** Where the addon leaves an rusage. */
export const usageCells: Float64Array = new Float64Array(2 + COUNTS.length);

export function usageOf(cells: ArrayLike<number> = usageCells): ResourceUsage {
  const usage = {
    utime: Span.ofUs(cells[0] ?? 0),
    stime: Span.ofUs(cells[1] ?? 0),
  } as ResourceUsage;
  for (const [index, name] of COUNTS.entries()) usage[name] = cells[index + 2] ?? 0;
  return usage;
}

/** What has been used so far. See getrusage(2). */
function get(who: UsageOf = 'self'): SysResult<ResourceUsage> {
  return call('Unix.ResourceUsage.get', () =>
    voidResult(native.get(subjects.encode(who, 'who'), usageCells), 'getrusage').map(() =>
      usageOf(),
    ),
  );
}

/** The sum of two, field by field. */
function add(a: ResourceUsage, b: ResourceUsage): ResourceUsage {
  return callPlain('Unix.ResourceUsage.add', () => {
    const time = (name: 'utime' | 'stime'): Span =>
      Span.ofNs(
        duration(arg.object(a, 'a')[name], `a.${name}`) +
          duration(arg.object(b, 'b')[name], `b.${name}`),
      );
    const sum = { utime: time('utime'), stime: time('stime') } as ResourceUsage;
    for (const name of COUNTS)
      sum[name] = arg.size(a[name], `a.${name}`) + arg.size(b[name], `b.${name}`);
    return sum;
  });
}

/** Reads and adds what processes have used. */
export const ResourceUsage = Object.freeze({ get, add });

/** User and system CPU time: this process's, and that of the children that it has reaped. */
export type ProcessTimes = {
  /** This process's time in user mode. */
  utime: Span;
  /** This process's time in the kernel. */
  stime: Span;
  /** Its reaped children's time in user mode. */
  cutime: Span;
  /** Its reaped children's time in the kernel. */
  cstime: Span;
};

/** The CPU time used so far, to the microsecond. See times(2). */
export function times(): SysResult<ProcessTimes> {
  return call('Unix.times', () => {
    const [{ utime, stime }, children] = [
      orThrow(ResourceUsage.get('self')),
      orThrow(ResourceUsage.get('children')),
    ];
    return ok({ utime, stime, cutime: children.utime, cstime: children.stime });
  });
}

import { Span } from '../../../base/span.js';
import { orThrow } from '../../../sys/call/call.js';
import { readText } from '../../../unix/fs/internal/read-text.js';
import { field, optionalText } from './cgroup-files.js';

/**
 * What a cgroup and those beneath it have used. A count is `undefined` where the group lacks its
 * controller; a limit of `Infinity` turns that on.
 */
export interface Usage {
  /** CPU time in user mode. */
  utime: Span;
  /** CPU time in the kernel. */
  stime: Span;
  /** How long the `cpu` limit has held its processes back. */
  throttled: Span | undefined;
  /** Bytes of memory now, with the page cache. */
  memory: number | undefined;
  /** The most that `memory` has been. It needs Linux 5.19. */
  memoryPeak: number | undefined;
  /** Bytes of swap now. */
  swap: number | undefined;
  /** How many of its processes were killed for lack of memory. */
  oomKills: number | undefined;
  /** How many processes and threads it has now. */
  pids: number | undefined;
}

export function usageOf(group: string): Usage {
  const cpu = orThrow(readText(`${group}/cpu.stat`));
  const throttled = field(cpu, 'throttled_usec');
  const count = (name: string): number | undefined => {
    const text = optionalText(group, name);
    return text === undefined ? undefined : Number(text);
  };
  return {
    utime: Span.ofUs(field(cpu, 'user_usec') ?? 0),
    stime: Span.ofUs(field(cpu, 'system_usec') ?? 0),
    throttled: throttled === undefined ? undefined : Span.ofUs(throttled),
    memory: count('memory.current'),
    memoryPeak: count('memory.peak'),
    swap: count('memory.swap.current'),
    oomKills: field(optionalText(group, 'memory.events') ?? '', 'oom_kill'),
    pids: count('pids.current'),
  };
}

import { Span } from '../../base/span.js';
import { binding } from '../../sys/addon/binding.js';
import { type SysResult, valueResult } from '../../sys/call/call.js';
import { named } from '../../sys/call/constants.js';

const native = binding('linux/system/sysinfo');

// prettier-ignore
const FIELDS = [
  'procs', 'load1', 'load5', 'load15', 'totalRam', 'freeRam', 'sharedRam', 'bufferRam', 'totalSwap',
  'freeSwap', 'totalHigh', 'freeHigh',
] as const;

/** A machine's load and memory. */
export type Sysinfo = {
  /** The time since boot, in whole seconds. */
  uptime: Span;
  /** How many threads there are, in all processes. */
  procs: number;
  /** The load average over one minute, as `uptime` prints it. */
  load1: number;
  /** The load average over five minutes. */
  load5: number;
  /** The load average over fifteen minutes. */
  load15: number;
  /** Bytes of usable memory. */
  totalRam: number;
  /** Bytes of memory that nothing uses, not even the page cache. `os.freemem` gives more. */
  freeRam: number;
  /** Bytes of shared memory and tmpfs. */
  sharedRam: number;
  /** Bytes that cache block devices. */
  bufferRam: number;
  /** Bytes of swap. */
  totalSwap: number;
  /** Bytes of swap that are unused. */
  freeSwap: number;
  /** Bytes of high memory; 0 on a 64-bit kernel. */
  totalHigh: number;
  /** Bytes of high memory that are unused. */
  freeHigh: number;
};

/** The whole machine's load and memory, whatever a container's limits are. See sysinfo(2). */
export function sysinfo(): SysResult<Sysinfo> {
  return valueResult(native.sysinfo(), 'sysinfo').map(([uptime = 0, ...rest]) => ({
    uptime: Span.ofSec(uptime),
    ...named(FIELDS, rest),
  }));
}

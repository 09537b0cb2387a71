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

/** Loads are as `uptime` prints them, sizes are in bytes, and `procs` counts threads. */
export type Sysinfo = { uptime: Span } & Record<(typeof FIELDS)[number], number>;

/** The whole machine's load and memory, whatever a container's limits are. See sysinfo(2). */
export function sysinfo(): SysResult<Sysinfo> {
  return valueResult(native.sysinfo(), 'sysinfo').map(([uptime = 0, ...rest]) => ({
    uptime: Span.ofSec(uptime),
    ...named(FIELDS, rest),
  }));
}

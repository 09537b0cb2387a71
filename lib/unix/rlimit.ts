import * as arg from '../base/arguments.js';
import { area } from '../sys/addon.js';
import { enumeration, pick } from '../sys/names.js';

const native = area<object>('unix/rlimit');

// prettier-ignore
const RESOURCES = [
  'RLIMIT_AS', 'RLIMIT_CORE', 'RLIMIT_CPU', 'RLIMIT_DATA', 'RLIMIT_FSIZE', 'RLIMIT_LOCKS',
  'RLIMIT_MEMLOCK', 'RLIMIT_MSGQUEUE', 'RLIMIT_NICE', 'RLIMIT_NOFILE', 'RLIMIT_NPROC', 'RLIMIT_RSS',
  'RLIMIT_RTPRIO', 'RLIMIT_RTTIME', 'RLIMIT_SIGPENDING', 'RLIMIT_STACK',
] as const;

/** Something that the kernel limits. See getrlimit(2). */
export type Resource = (typeof RESOURCES)[number];

export const resources = enumeration(pick(native, RESOURCES));

/** Checks a limit. `Infinity` becomes -1, which has the bits of RLIM_INFINITY. */
export function limitValue(value: number, name: string): number {
  return value === Infinity ? -1 : arg.size(value, name);
}

import * as arg from '../../base/arguments.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { call, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { pidOption, type PidOptions } from '../../sys/call/ids.js';

const native = binding('unix/process/rlimit');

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

/** A limit, in the resource's own unit: bytes, seconds or a count. `Infinity` is none. */
export interface RLimit {
  /** The soft limit, which the kernel enforces. `Infinity` is none. */
  cur: number;
  /** The hard limit, up to which `cur` may be raised. Raising this takes CAP_SYS_RESOURCE. */
  max: number;
}

const shown = (limit: number): number => (limit === -1 ? Infinity : limit);

/** Reads and sets the limits of a whole process, this one by default. See prlimit(2). */
export const RLimit = Object.freeze({
  /** A resource's limits. */
  get(resource: Resource, options?: PidOptions): SysResult<RLimit> {
    return call('Unix.RLimit.get', () =>
      valueResult(
        native.get(pidOption(options), resources.encode(resource, 'resource')),
        'prlimit',
      ).map(([cur, max]) => ({ cur: shown(cur), max: shown(max) })),
    );
  },
  /** Sets both of a resource's limits. */
  set(resource: Resource, limit: RLimit, options?: PidOptions): SysResult<void> {
    return call('Unix.RLimit.set', () => {
      const { cur, max } = arg.record(limit, 'limit', ['cur', 'max']);
      const values = [
        resources.encode(resource, 'resource'),
        limitValue(cur, 'cur'),
        limitValue(max, 'max'),
      ] as const;
      if (cur > max) throwInvalid(`cur, ${cur}, is more than max, ${max}`);
      return voidResult(native.set(pidOption(options), ...values), 'prlimit', { detail: resource });
    });
  },
});

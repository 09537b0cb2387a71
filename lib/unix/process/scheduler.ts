import * as arg from '../../base/arguments.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { call, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { idOrSelf, pidOption, type PidOptions } from '../../sys/call/ids.js';

const native = binding('unix/process/scheduler');

const POLICIES = ['SCHED_OTHER', 'SCHED_BATCH', 'SCHED_IDLE', 'SCHED_FIFO', 'SCHED_RR'] as const;

/** A scheduling policy. See sched(7). */
export type Policy = (typeof POLICIES)[number];

export const policies = enumeration(pick(native, POLICIES));

/** Far above any kernel's NR_CPUS, and small enough that a mask is cheap. */
export const LAST_CPU = 2 ** 20 - 1;

/** Checks a list of CPUs, and gives the kernel's mask of them in 64-bit words. */
export function cpuMask(cpus: readonly number[], name: string): Uint8Array {
  const checked = arg.list(cpus, name, (cpu, each) => arg.integer(cpu, each, 0, LAST_CPU));
  if (checked.length === 0) throwInvalid(`${name} is empty`);
  const words = new BigUint64Array((checked.reduce((a, b) => Math.max(a, b)) >> 6) + 1);
  for (const cpu of checked) words[cpu >> 6] = (words[cpu >> 6] ?? 0n) | (1n << BigInt(cpu & 63));
  return new Uint8Array(words.buffer);
}

/** How a thread is scheduled. */
export interface Scheduling {
  /** Its policy. This library can set neither SCHED_DEADLINE nor one that it does not know. */
  policy: Policy | 'SCHED_DEADLINE' | 'SCHED_UNKNOWN';
  /** From 1 to 99 under SCHED_FIFO and SCHED_RR, and otherwise 0. */
  priority: number;
}

/** The policy of one thread: the calling one, or the one that `pid` names. See sched(7). */
export const Scheduler = Object.freeze({
  /** Sets one thread's policy. A real-time one needs a `priority`, and a privilege. */
  set(
    policy: Policy,
    options?: PidOptions & {
      /** From 1 to 99 for SCHED_FIFO and SCHED_RR. For the others it must be 0, the default. */
      priority?: number | undefined;
    },
  ): SysResult<void> {
    return call('Unix.Scheduler.set', () => {
      const { pid = 0, priority = 0 } = arg.options(options, ['pid', 'priority']);
      const code = policies.encode(policy, 'policy');
      const [least, most] = policy === 'SCHED_FIFO' || policy === 'SCHED_RR' ? [1, 99] : [0, 0];
      return voidResult(
        native.set(
          idOrSelf(pid),
          code,
          arg.integer(priority, `the priority of ${policy}`, least, most),
        ),
        'sched_setscheduler',
      );
    });
  },
  /** One thread's policy and priority. */
  get(options?: PidOptions): SysResult<Scheduling> {
    return call('Unix.Scheduler.get', () =>
      valueResult(native.get(pidOption(options)), 'sched_getscheduler').map(([code, priority]) => ({
        policy:
          policies.decode(code) ??
          (code === native.SCHED_DEADLINE ? 'SCHED_DEADLINE' : 'SCHED_UNKNOWN'),
        priority,
      })),
    );
  },
});

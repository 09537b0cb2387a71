// Where and how eagerly threads run. To the kernel, a pid here names only that process's main thread.
import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import {
  call,
  DONE,
  errorResult,
  orThrow,
  type SysResult,
  valueResult,
  voidResult,
} from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { pidOption, type PidOptions } from '../../sys/call/ids.js';
import { lsDirDetailed } from '../../unix/fs/readdir.js';
import { getpid } from '../../unix/process/process.js';
import { cpuMask, LAST_CPU } from '../../unix/process/scheduler.js';

const native = binding('linux/process/scheduling');

/**
 * Confines every thread of a process, this one by default, to some CPUs. It needs /proc to list them.
 * See sched_setaffinity(2).
 */
export function schedSetaffinity(cpus: readonly number[], options?: PidOptions): SysResult<void> {
  return call('Linux.schedSetaffinity', () => {
    const [mask, pid] = [cpuMask(cpus, 'cpus'), pidOption(options) || getpid()];
    orThrow(voidResult(native.setAffinity(pid, mask), 'sched_setaffinity'));
    const done = new Set([pid]);
    // A thread that was not yet confined may have started another.
    for (let before = 0; done.size > before;) {
      before = done.size;
      for (const { name } of orThrow(
        lsDirDetailed(`/proc/${pid === getpid() ? 'self' : pid}/task`),
      )) {
        const status = done.has(Number(name)) ? 0 : native.setAffinity(Number(name), mask);
        if (status < 0 && status !== -Errno.ESRCH)
          return errorResult(status, 'sched_setaffinity', { detail: `thread ${name}` });
        done.add(Number(name));
      }
    }
    return DONE;
  });
}

/** Confines only the calling thread, and what it starts later, to some CPUs. See sched_setaffinity(2). */
export function schedSetaffinityThisThread(cpus: readonly number[]): SysResult<void> {
  return call('Linux.schedSetaffinityThisThread', () =>
    voidResult(native.setAffinity(0, cpuMask(cpus, 'cpus')), 'sched_setaffinity'),
  );
}

/** The CPUs that one thread may use: the calling one, or the one that `pid` names. See sched_getaffinity(2). */
export function schedGetaffinity(options?: PidOptions): SysResult<number[]> {
  return call('Linux.schedGetaffinity', () => {
    const tid = pidOption(options);
    for (let words = 16; ; words *= 4) {
      const mask = new BigUint64Array(words);
      const status = native.getAffinity(tid, mask);
      if (status === -Errno.EINVAL && 64 * words <= LAST_CPU) continue;
      if (status < 0) return errorResult(status, 'sched_getaffinity');
      const cpus = Array.from({ length: 8 * status }, (_, cpu) => cpu);
      return ok(cpus.filter((cpu) => ((mask[cpu >> 6] ?? 0n) >> BigInt(cpu & 63)) & 1n));
    }
  });
}

/** One thread's nice value, from -20 to 19: the calling one's, or that of `pid`. See getpriority(2). */
export function getpriority(options?: PidOptions): SysResult<number> {
  return call('Linux.getpriority', () =>
    valueResult(native.getPriority(pidOption(options)), 'getpriority').map(([nice]) => nice),
  );
}

/** Sets one thread's nice value, the calling one's by default. Lowering it is a privilege. See setpriority(2). */
export function setpriority(nice: number, options?: PidOptions): SysResult<void> {
  return call('Linux.setpriority', () =>
    voidResult(
      native.setPriority(pidOption(options), arg.integer(nice, 'nice', -20, 19)),
      'setpriority',
    ),
  );
}

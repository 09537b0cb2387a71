// One child, from its start until it has been reaped.
import { type Err, ok } from '../../../base/result.js';
import { Span } from '../../../base/span.js';
import { setTimeoutNs } from '../../../sys/async/long-timeout.js';
import type { AsyncResult } from '../../../sys/async/operation.js';
import { call, type SysResult, throwErrno } from '../../../sys/call/call.js';
import { type Signal, signalNumber } from '../../../sys/call/signal.js';
import { UnixError } from '../../../sys/call/unix-error.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { claim, isOurChild } from '../../../unix/process/internal/children.js';
import { getpgid, getsid } from '../../../unix/process/process.js';
import { kill, killGroup } from '../../../unix/process/signals.js';
import { type WaitedWithUsage, waitWithResourceUsageAsync } from '../../../unix/process/wait.js';
import { sleepAsync } from '../../../unix/time/timers.js';
import * as Pidfd from '../../../linux/process/pidfd.js';
import * as Proc from '../../../linux/process/proc.js';
import type { ChildGroup } from './limits.js';

export const DEFAULT_KILL_AFTER = Span.ofSec(5);

/** The kernel announces the end of a process, but not of a group. */
const [FIRST_POLL, LONGEST_POLL] = [Span.millisecond, '50ms'];

const allPids = (): number[] => Proc.pids().unwrapOr([]);

const isAlive = (pid: number): boolean =>
  Proc.info(pid, { argv: false }).match({
    ok: (info) => info !== undefined && (info.state !== 'Z' || info.threads > 1),
    error: () => true,
  });

// A zombie is a member until it is reaped, which a container's PID 1 may never do.
function onlyZombiesIn(pgid: number): boolean {
  const members = allPids().filter((pid) => getpgid(pid).unwrapOr(0) === pgid);
  return members.length > 0 && !members.some(isAlive);
}

/** The kernel hangs up only a session's leader, and not every shell passes that on to its jobs. */
export function hangUpJobsOf(leader: number): void {
  for (const pid of allPids()) {
    if (pid !== leader && getsid(pid).unwrapOr(0) === leader && kill(pid, 'SIGHUP').ok)
      kill(pid, 'SIGCONT');
  }
}

export function throwReaped(pid: number): never {
  throwErrno('ESRCH', `process ${pid} has ended and been reaped`);
}

/** A started program, by itself or with its tree. */
export interface Watcher {
  readonly pid: number;
  /** It does not keep the process alive. */
  readonly ended: AsyncResult<WaitedWithUsage>;
  /** Once it has ended: whether its cgroup's memory limit killed a process. */
  readonly outOfMemory: boolean;
  /** Where a tree's `ended` is an error: a descendant that may not be signalled, and how the program ended. */
  readonly survivor?: number | undefined;
  readonly ending?: WaitedWithUsage | undefined;
  leadsGroup(): boolean;
  kill(signal: Signal): SysResult<void>;
  descendants(): SysResult<number[]>;
  hangUpJobs(): void;
  /** Settles as `ended` does, or with EPERM if what is left may not be signalled. */
  terminate(signal: Signal, killAfter: bigint, group: boolean): AsyncResult<WaitedWithUsage>;
}

export class ChildWatcher implements Watcher {
  readonly ended: AsyncResult<WaitedWithUsage>;
  outOfMemory = false;
  /** Missing on an old kernel, under a filter, or at the descriptor limit. */
  readonly #pidfd: FileDescr | undefined;
  #reaped = false;
  #ledGroup: boolean;

  constructor(
    readonly pid: number,
    cgroup: ChildGroup | undefined,
  ) {
    this.#pidfd = Pidfd.open(pid).unwrapOr(undefined);
    this.#ledGroup = getpgid(pid).unwrapOr(0) === pid;
    this.ended = this.#reap(cgroup);
  }

  async #reap(cgroup: ChildGroup | undefined): AsyncResult<WaitedWithUsage> {
    const { pid } = this;
    const unclaim = claim(pid);
    if (this.#pidfd) {
      await Pidfd.exitedAsync(this.#pidfd, { ref: false });
      this.leadsGroup();
    }
    const result = await waitWithResourceUsageAsync({ pid }, { ref: false });
    this.#reaped = true;
    this.#pidfd?.close();
    unclaim();
    if (cgroup) this.outOfMemory = (await cgroup.finish()).outOfMemory;
    return result;
  }

  #isUnreaped(): boolean {
    return !this.#reaped && isOurChild(this.pid);
  }

  leadsGroup(): boolean {
    return (this.#ledGroup ||= this.#isUnreaped() && getpgid(this.pid).unwrapOr(0) === this.pid);
  }

  kill(signal: Signal): SysResult<void> {
    signalNumber(signal, 'signal', 0);
    if (!this.#isUnreaped()) throwReaped(this.pid);
    return this.#pidfd ? Pidfd.sendSignal(this.#pidfd, signal) : kill(this.pid, signal);
  }

  descendants(): SysResult<number[]> {
    return this.#isUnreaped() ? Proc.descendants(this.pid) : ok([]);
  }

  // A number is not reused while its group or session has members. So if a process has it again, ours are gone.
  #numberIsStillOurs(): boolean {
    const probe = this.#isUnreaped() ? undefined : kill(this.pid, 0);
    return probe === undefined || (!probe.ok && probe.error.code === 'ESRCH');
  }

  #killGroup(signal: Signal): SysResult<void> {
    if (!this.#numberIsStillOurs()) throwErrno('ESRCH', 'the group has ended');
    return killGroup(this.pid, signal);
  }

  hangUpJobs(): void {
    if (this.#numberIsStillOurs()) hangUpJobsOf(this.pid);
  }

  /**
   * Settles when the child has been reaped and, with `group`, the others have ended or been killed. It is
   * EPERM if we may not signal the child.
   */
  async terminate(signal: Signal, killAfter: bigint, group: boolean): AsyncResult<WaitedWithUsage> {
    const send = (each: Signal, toGroup = group): SysResult<void> =>
      call('Child#terminate', () => (toGroup ? this.#killGroup(each) : this.kill(each)));
    const asked = send(signal);
    if (!asked.ok && asked.error.code !== 'ESRCH') return asked;
    send('SIGCONT'); // A stopped process cannot act on the signal.
    const state: { killed: boolean; disarm?: () => void } = { killed: false };
    const refused = new Promise<Err<UnixError>>((resolve) => {
      state.disarm = setTimeoutNs(killAfter, () => {
        state.killed = true;
        if (group) send('SIGKILL');
        const killed = send('SIGKILL', false); // It may have left its group.
        if (!killed.ok && killed.error.code !== 'ESRCH') resolve(killed);
      });
    });
    const result = await Promise.race([this.ended, refused]);
    for (
      let pause = FIRST_POLL;
      group && !state.killed && send(0).ok && !onlyZombiesIn(this.pid);
    ) {
      await sleepAsync(pause);
      pause = Span.min(pause.scale(2), LONGEST_POLL);
    }
    state.disarm?.();
    return result;
  }
}

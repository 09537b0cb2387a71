// One child, from its start until it has been reaped.
import { Span } from '../../../base/span.js';
import { setTimeoutNs } from '../../../sys/async/long-timeout.js';
import type { AsyncResult } from '../../../sys/async/operation.js';
import { call, type SysResult, throwErrno } from '../../../sys/call/call.js';
import { type Signal, signalNumber } from '../../../sys/call/signal.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { readText } from '../../../unix/fs/internal/read-text.js';
import { lsDirDetailed } from '../../../unix/fs/readdir.js';
import { claim, isOurChild } from '../../../unix/process/internal/children.js';
import { getpgid } from '../../../unix/process/process.js';
import { kill, killGroup } from '../../../unix/process/signals.js';
import { type WaitedWithUsage, waitWithResourceUsageAsync } from '../../../unix/process/wait.js';
import { sleepAsync } from '../../../unix/time/timers.js';
import * as Pidfd from '../../../linux/process/pidfd.js';

export const DEFAULT_KILL_AFTER = Span.ofSec(5);

/** The kernel announces the end of a process, but not of a group. */
const [FIRST_POLL, LONGEST_POLL] = [Span.millisecond, '50ms'];

// A zombie is a member until it is reaped, which a container's PID 1 may never do.
function onlyZombiesIn(pgid: number): boolean {
  const pids = lsDirDetailed('/proc')
    .unwrapOr([])
    .map(({ name }) => Number(name));
  const members = pids.filter((pid) => pid > 0 && getpgid(pid).unwrapOr(0) === pgid);
  const isZombie = (pid: number): boolean =>
    /^State:\tZ.*^Threads:\t1$/ms.test(readText(`/proc/${pid}/status`).unwrapOr(''));
  return members.length > 0 && members.every(isZombie);
}

export class ChildWatcher {
  /** It does not keep the process alive. */
  readonly ended: AsyncResult<WaitedWithUsage>;
  /** Missing on an old kernel, under a filter, or at the descriptor limit. */
  readonly #pidfd: FileDescr | undefined;
  #reaped = false;
  #ledGroup: boolean;

  constructor(readonly pid: number) {
    this.#pidfd = Pidfd.open(pid).unwrapOr(undefined);
    this.#ledGroup = getpgid(pid).unwrapOr(0) === pid;
    this.ended = this.#reap();
  }

  async #reap(): AsyncResult<WaitedWithUsage> {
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
    if (!this.#isUnreaped()) throwErrno('ESRCH', `process ${this.pid} has ended and been reaped`);
    return this.#pidfd ? Pidfd.sendSignal(this.#pidfd, signal) : kill(this.pid, signal);
  }

  // A number is not reused while its group has members. So if a process has it again, ours is gone.
  #killGroup(signal: Signal): SysResult<void> {
    const probe = this.#isUnreaped() ? undefined : kill(this.pid, 0);
    if (probe && (probe.ok || probe.error.code !== 'ESRCH'))
      throwErrno('ESRCH', 'the group has ended');
    return killGroup(this.pid, signal);
  }

  /** Settles when the child has been reaped and, with `group`, the others have ended or been killed. */
  async terminate(killAfter: bigint, group: boolean): AsyncResult<WaitedWithUsage> {
    const send = (signal: Signal): SysResult<void> =>
      call('Child#terminate', () => (group ? this.#killGroup(signal) : this.kill(signal)));
    const asked = send('SIGTERM');
    if (!asked.ok && asked.error.code !== 'ESRCH') return asked;
    send('SIGCONT'); // A stopped process cannot act on SIGTERM.
    const state = { killed: false };
    const disarm = setTimeoutNs(killAfter, () => {
      state.killed = true;
      send('SIGKILL');
      if (group) call('Child#terminate', () => this.kill('SIGKILL')); // It may have left its group.
    });
    const result = await this.ended;
    for (
      let pause = FIRST_POLL;
      group && !state.killed && send(0).ok && !onlyZombiesIn(this.pid);
    ) {
      await sleepAsync(pause);
      pause = Span.min(pause.scale(2), LONGEST_POLL);
    }
    disarm();
    return result;
  }
}

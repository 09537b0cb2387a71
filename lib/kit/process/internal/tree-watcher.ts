// A child with `tree`. Our own child is its keeper, which exits when the whole tree has gone.
import { ok } from '../../../base/result.js';
import type { AsyncResult } from '../../../sys/async/operation.js';
import { call, errorResult, type SysResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import { type Signal, signalNumber } from '../../../sys/call/signal.js';
import { readableAsync } from '../../../unix/io/ready.js';
import { ExitOrSignal } from '../../../unix/process/exit-status.js';
import type { Keeper } from '../../../unix/process/internal/keeper.js';
import { getpgid } from '../../../unix/process/process.js';
import { kill } from '../../../unix/process/signals.js';
import type { WaitedWithUsage } from '../../../unix/process/wait.js';
import * as Pidfd from '../../../linux/process/pidfd.js';
import { type ChildWatcher, hangUpJobsOf, throwReaped, type Watcher } from './child-watcher.js';

const refusal = (pid: number): SysResult<never> =>
  errorResult(-Errno.EPERM, 'kill', {
    detail: `process ${pid} of the tree is still running, since this process may not signal it`,
  });

export class TreeWatcher implements Watcher {
  readonly ended: AsyncResult<WaitedWithUsage>;
  readonly #keeper: Keeper;
  readonly #process: ChildWatcher;

  constructor(keeper: Keeper, process: ChildWatcher) {
    this.#keeper = keeper;
    this.#process = process;
    this.ended = process.ended.then((result) => this.#outcome(result));
  }

  /** The program's, once that has started. Until then, the keeper's. */
  get pid(): number {
    return this.#keeper.news().pid ?? this.#process.pid;
  }

  get survivor(): number | undefined {
    return this.#keeper.news().survivor;
  }

  get ending(): WaitedWithUsage | undefined {
    return this.#keeper.news().ending;
  }

  get outOfMemory(): boolean {
    return this.#process.outOfMemory;
  }

  #outcome(keeper: SysResult<WaitedWithUsage>): SysResult<WaitedWithUsage> {
    const { pid, ending, survivor } = this.#keeper.close();
    const status = keeper.ok ? keeper.value.status : undefined;
    // With no pid the start has failed, and says why itself.
    if (pid === undefined) return keeper;
    if (status?.kind === 'signaled' || ending === undefined) {
      const how = status ? ExitOrSignal.toStringHum(status) : 'has gone';
      const detail = `the tree's keeper ${how}: process ${pid} ends with it, but descendants may be left`;
      return errorResult(-Errno.ECHILD, 'waitpid', { detail });
    }
    return survivor === undefined ? ok(ending) : refusal(survivor);
  }

  #isRunning(): boolean {
    const { ending, hasGone } = this.#keeper.news();
    return ending === undefined && !hasGone;
  }

  leadsGroup(): boolean {
    const { pid } = this;
    return !this.#isRunning() || getpgid(pid).unwrapOr(pid) === pid;
  }

  kill(signal: Signal): SysResult<void> {
    signalNumber(signal, 'signal', 0);
    const { pid } = this;
    // Opened first: if the program turns out to be running still, this is its descriptor.
    const pidfd = Pidfd.open(pid).unwrapOr(undefined);
    try {
      if (!this.#isRunning()) throwReaped(pid);
      return pidfd ? Pidfd.sendSignal(pidfd, signal) : kill(pid, signal);
    } finally {
      pidfd?.close();
    }
  }

  descendants(): SysResult<number[]> {
    const { pid } = this;
    return this.#process.descendants().map((all) => all.filter((each) => each !== pid));
  }

  hangUpJobs(): void {
    if (this.#isRunning()) hangUpJobsOf(this.pid);
  }

  async terminate(signal: Signal, killAfter: bigint): AsyncResult<WaitedWithUsage> {
    const keeper = this.#keeper;
    const { socket } = keeper;
    call('Child#terminate', () => this.#process.kill('SIGCONT')); // In case it has been stopped.
    if (!keeper.news().hasGone) keeper.end(signalNumber(signal), killAfter);
    while (this.#isRunning()) {
      if (keeper.news().isRefused === true) return refusal(this.pid);
      if (!(await readableAsync(socket, { ref: false })).ok) break;
    }
    return this.ended;
  }
}

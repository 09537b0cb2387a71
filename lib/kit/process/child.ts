import * as arg from '../../base/arguments.js';
import { INSPECT } from '../../base/describe.js';
import { type Duration, waitingTime } from '../../base/span.js';
import { throwInvalid } from '../../base/throw.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { refLoop, unrefLoop } from '../../sys/async/run-queue.js';
import { waitForPromise } from '../../sys/async/waits.js';
import { call, type SysResult, throwErrno } from '../../sys/call/call.js';
import { type Signal, signalNumber } from '../../sys/call/signal.js';
import { closer, type FileDescr } from '../../sys/descriptors/file-descr.js';
import {
  type InChannel,
  type OutChannel,
  readableOf,
  readablePipe,
  readAhead,
  writableOf,
  writablePipe,
} from '../../unix/io/internal/fd-stream.js';
import type { ExitOrSignal } from '../../unix/process/exit-status.js';
import type { ResourceUsage } from '../../unix/process/resource-usage.js';
import type { WaitedWithUsage } from '../../unix/process/wait.js';
import { resize, type TerminalSize } from '../../linux/system/terminal-size.js';
import type { Watcher } from './internal/child-watcher.js';
import type { Launched } from './internal/launch.js';
import { closeSlave, endInput, type Terminal } from './internal/terminal.js';

/** Options for {@link Child.terminate}. */
export interface TerminateOptions extends AsyncOptions {
  /** The first signal; by default the `killSignal` that it was started with, or SIGTERM. */
  killSignal?: Signal | undefined;
  /** How long it gets between that and SIGKILL; by default the `killAfter` that it was started with, or 5 seconds. */
  killAfter?: Duration | undefined;
  /** Ends its whole process group, which it must lead, as it does with `setsid` or `pty`. With `tree`, all of that ends anyway. */
  group?: boolean | undefined;
}

function* statusOf(
  op: Operation,
  start: () => AsyncResult<WaitedWithUsage>,
): Task<SysResult<ExitOrSignal>> {
  return (yield* waitForPromise(op, start())).map(({ status }) => status);
}

const CONSTRUCT = Symbol();

/** @internal */
export let childOf: (launched: Launched) => Child;

/** A running program. It is reaped when it ends, whether or not anyone waits. */
export class Child implements AsyncDisposable {
  /** Its process id, which another process may get once it has ended. */
  readonly pid: number;
  /** Its input, if that is a pipe or `pty`. It is destroyed when the child ends. */
  readonly stdin: OutChannel | undefined;
  /** Its output, if that is a pipe or `pty`. Read it to the end or destroy it. */
  readonly stdout: InChannel | undefined;
  /** Its standard error, if that is a pipe. */
  readonly stderr: InChannel | undefined;
  /** The master of its `pty`. It closes when `stdout` ends. */
  readonly pty: FileDescr | undefined;
  readonly #watcher: Watcher;
  readonly #killSignal: Signal;
  readonly #killAfter: bigint;
  readonly #screen: InChannel | undefined;
  #ending: SysResult<WaitedWithUsage> | undefined;

  static {
    childOf = (launched) => new Child(CONSTRUCT, launched);
  }

  private constructor(key: symbol, launched: Launched) {
    if (key !== CONSTRUCT) throw new TypeError('Child: use Process.spawn');
    const {
      watcher,
      terminal,
      killSignal,
      killAfter,
      pipes: [stdin, stdout, stderr],
    } = launched;
    const master = terminal?.master;
    this.pid = watcher.pid;
    this.#killSignal = killSignal;
    this.#killAfter = killAfter;
    this.pty = master;
    this.#watcher = watcher;
    this.#screen = master && readableOf(master, { release: closer(master) });
    const keyboard = (pty: Terminal): OutChannel =>
      writableOf(pty.master, { finish: (last) => endInput(pty, last) }).on(
        'error',
        () => undefined,
      );
    this.stdin = stdin ? writablePipe(stdin) : terminal && keyboard(terminal);
    this.stdout = stdout ? readablePipe(stdout) : this.#screen;
    this.stderr = stderr && readablePipe(stderr);
    // A terminal holds only a few KB, and its writer should get as far as it would with a pipe.
    if (stdout) this.#screen?.resume();
    else if (this.#screen) readAhead(this.#screen);
    refLoop(this);
    void this.#watcher.ended.then(this.#onEnd.bind(this, terminal));
  }

  #onEnd(terminal: Terminal | undefined, result: SysResult<WaitedWithUsage>): void {
    this.#ending = result;
    unrefLoop(this);
    if (terminal) closeSlave(terminal);
    this.stdin?.destroy();
    // Reading ahead to the end closes a pipe that nobody reads, and loses nothing.
    for (const output of [this.stdout, this.stderr]) if (output) readAhead(output);
  }

  #waited(): WaitedWithUsage | undefined {
    return this.#ending?.unwrapOr(this.#watcher.ending);
  }

  /** How it ended, even if a descendant made `wait` an error; `undefined` until `wait` would settle. */
  get status(): ExitOrSignal | undefined {
    return this.#waited()?.status;
  }

  /** The CPU time and memory that it used, with the children that it reaped; `undefined` until it has ended. */
  get usage(): ResourceUsage | undefined {
    return this.#waited()?.usage;
  }

  /** Once it has ended: whether the memory limit of its `limits` or `cgroup` killed it, or a descendant. */
  get outOfMemory(): boolean {
    return this.#watcher.outOfMemory;
  }

  /**
   * The pids below it now, each after its parent. With `tree` that includes orphans, and without it they
   * are out of sight.
   */
  descendants(): SysResult<number[]> {
    return call('Child#descendants', () => this.#watcher.descendants());
  }

  /** Gives its `pty` a new size, and so its foreground job a SIGWINCH. It is ENOTTY without one. */
  resize(size: TerminalSize): SysResult<void> {
    return call('Child#resize', () =>
      resize(this.pty ?? throwErrno('ENOTTY', 'the child was started without pty'), size),
    );
  }

  /** Waits until it has ended. Any number of calls give the same status. */
  wait(options?: AsyncOptions): AsyncResult<ExitOrSignal> {
    return callAsync('Child#wait', (op) => {
      op.options(options);
      return statusOf(op, () => this.#watcher.ended);
    });
  }

  /** Sends it a signal. Once it has been reaped that is ESRCH, whoever has its pid by then. */
  kill(signal: Signal = 'SIGTERM'): SysResult<void> {
    return call('Child#kill', () => this.#watcher.kill(signal));
  }

  /** Sends `killSignal`, then SIGKILL if need be, and waits. An abort ends only the waiting. */
  terminate(options?: TerminateOptions): AsyncResult<ExitOrSignal> {
    return callAsync('Child#terminate', (op) => {
      const {
        killSignal = this.#killSignal,
        killAfter,
        group = false,
      } = op.options(options, ['killSignal', 'killAfter', 'group']);
      signalNumber(killSignal, 'killSignal');
      const killAfterNs =
        killAfter === undefined ? this.#killAfter : waitingTime(killAfter, 'killAfter');
      if (arg.boolean(group, 'group') && !this.#watcher.leadsGroup()) {
        throwInvalid('the child leads no process group: start it with setsid');
      }
      return statusOf(op, () => this.#watcher.terminate(killSignal, killAfterNs, group));
    });
  }

  /** Lets this process exit while the child runs. A pending `wait`, or a stream in use, still holds it. */
  unref(): this {
    unrefLoop(this);
    return this;
  }

  /** Undoes {@link Child.unref}. */
  ref(): this {
    if (this.#ending === undefined) refLoop(this);
    return this;
  }

  /** Hangs up its `pty`, terminates it with its group if it leads one, and destroys its streams. For `await using`. */
  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#screen) {
      this.#screen.destroy();
      this.#watcher.hangUpJobs();
    }
    await this.terminate({ group: this.#watcher.leadsGroup() });
    for (const stream of [this.stdin, this.stdout, this.stderr]) stream?.destroy();
  }

  /** Its pid and status. That is `'unknown'` if something else reaped it. */
  toJSON(): {
    /** Its process id. */
    pid: number;
    /** How it ended, or `'running'`, or `'unknown'` if something else reaped it. */
    status: ExitOrSignal | 'running' | 'unknown';
  } {
    return { pid: this.pid, status: this.status ?? (this.#ending ? 'unknown' : 'running') };
  }

  /** @internal */
  [INSPECT](): string {
    const { status } = this.toJSON();
    return `Child(${this.pid}, ${typeof status === 'string' ? status : status.kind})`;
  }
}

// From programs that have been launched to all that came of them.
import { type Err, ok } from '../../../base/result.js';
import { Span } from '../../../base/span.js';
import { setTimeoutNs } from '../../../sys/async/long-timeout.js';
import type { AsyncResult } from '../../../sys/async/operation.js';
import { refLoop, unrefLoop } from '../../../sys/async/run-queue.js';
import { subscribe } from '../../../sys/async/subscriptions.js';
import { bytesOf } from '../../../sys/call/bytes.js';
import { call, errorResult, orThrow, type SysResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import type { UnixError } from '../../../sys/call/unix-error.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { setNonblock } from '../../../unix/io/fcntl.js';
import { ptyDropsEof } from '../../../unix/io/internal/hang-up.js';
import { writeAsync } from '../../../unix/io/read-write.js';
import { STILL_RUNNING } from '../../../unix/process/exit-status.js';
import { usageOf } from '../../../unix/process/resource-usage.js';
import type { WaitedWithUsage } from '../../../unix/process/wait.js';
import type { Completed } from '../run-options.js';
import { Capture } from './capture.js';
import type { Launched, Starting } from './launch.js';
import type { RunSettings } from './run-settings.js';
import { closeSlave, endInput, type Terminal } from './terminal.js';

export type Ending = Pick<Completed, 'status' | 'usage'>;

/** The programs of one call, and our ends of the streams that they have between them. */
export interface Job<S extends Ending> extends Pick<Launched, 'pipes' | 'terminal'> {
  readonly programs: readonly Starting[];
  /** Makes one ending of theirs. */
  readonly summarize: (endings: [Ending, ...Ending[]]) => S;
}

type Interruption = 'timeout' | 'abort' | 'overflow' | 'exception' | 'failed start';

// A child need not read all of its input, so a failure here is none of the call's.
async function feed(
  fd: FileDescr,
  terminal: Terminal | undefined,
  input: ArrayBufferView = new Uint8Array(),
): Promise<void> {
  const last = bytesOf(input).at(-1);
  setNonblock(fd);
  await writeAsync(fd, input, { ref: false });
  if (terminal) await endInput(terminal, last);
  else fd[Symbol.dispose]();
}

function connectInput({ programs, pipes, terminal }: Job<Ending>, input?: ArrayBufferView): void {
  if (pipes[0]) void feed(pipes[0], undefined, input);
  // Not before the terminal is the child's, or a typed Ctrl-C would reach nobody.
  else if (terminal && !ptyDropsEof())
    void programs[0]?.started.then(() => feed(terminal.master, terminal, input));
}

/** Stops a pipeline if a program cannot start. The list that it gives fills with those running that read another's output. */
function followStarts(
  programs: readonly Starting[],
  stop: (why: Interruption) => void,
): Starting[] {
  const readers: Starting[] = [];
  for (const program of programs.length > 1 ? programs : []) {
    void program.started.then((start) => {
      if (!start.ok) stop('failed start');
      else if (program !== programs[0]) readers.push(program);
    });
  }
  return readers;
}

/** From the last to the first, or one could take the end of its input for success before it is signalled. */
export async function terminateAll(
  programs: readonly Launched[],
  grace?: bigint,
): Promise<SysResult<WaitedWithUsage>[]> {
  const pending = programs
    .toReversed()
    .map(({ watcher, killSignal, killAfter }) =>
      watcher.terminate(killSignal, grace ?? killAfter, watcher.leadsGroup()),
    );
  return Promise.all(pending.reverse());
}

function endingOf(ended: SysResult<WaitedWithUsage>, program: Launched | undefined): Ending {
  const refused = !ended.ok && ended.error.code === 'EPERM';
  const waited = refused ? program?.watcher.ending : orThrow(ended);
  if (!waited) return { status: { kind: 'exited', code: STILL_RUNNING }, usage: usageOf([]) };
  const { status, usage } = waited;
  return { status, usage };
}

function refusalAmong(
  programs: readonly Launched[],
  ends: readonly SysResult<unknown>[],
  why: string,
): Err<UnixError> | undefined {
  for (const [index, { watcher }] of programs.entries()) {
    const ended = ends[index];
    if (ended?.ok !== false) continue;
    return errorResult(ended.error.errno, ended.error.syscall, {
      detail: `process ${watcher.survivor ?? watcher.pid} is still running after the ${why}, since this process may not signal it`,
    });
  }
  return undefined;
}

export async function complete<S extends Ending>(
  job: Job<S>,
  settings: RunSettings,
): AsyncResult<Completed<string | Buffer> & S> {
  const { programs, pipes, terminal } = job;
  const { began, input, timeout, maxOutput, signal, ref = true } = settings;
  const allEnded = Promise.all(programs.map(async ({ watcher }) => watcher.ended));
  if (terminal) void allEnded.then(closeSlave.bind(undefined, terminal));
  let stop: (why: Interruption) => void = () => undefined;
  const stopped = new Promise<Interruption>((resolve) => (stop = resolve));

  const capture = new Capture(job, settings, stop);
  connectInput(job, input);
  const readers = followStarts(programs, stop);
  const disarm =
    timeout === undefined ? undefined : setTimeoutNs(timeout, stop.bind(undefined, 'timeout'));
  const unsubscribe = signal && subscribe(signal, { wake: stop.bind(undefined, 'abort') });
  if (ref) refLoop(job);

  // What a tree has left behind may hold a pipe for ever.
  const whole = allEnded.then((ends) => (ends.every((end) => end.ok) ? capture.done : undefined));
  const why = await Promise.race([stopped, whole.then(() => undefined)]);
  // A keeper signals in its own time, so a reader is held until then. The signal comes with a SIGCONT.
  if (why) for (const { watcher } of readers) call('Process.run', () => watcher.kill('SIGSTOP'));
  const ends = await (why ? terminateAll(programs) : allEnded);
  const starts = [];
  for (const [index, { started }] of programs.entries())
    if (ends[index]?.ok === true) starts.push(await started);
  const elapsed = Span.ofNs(process.hrtime.bigint() - began);
  // What still holds a pipe now is a grandchild, which may never let go.
  capture.finish();
  for (const fd of [...pipes, terminal?.master]) fd?.[Symbol.dispose]();
  disarm?.();
  unsubscribe?.();
  unrefLoop(job);

  starts.forEach(orThrow);
  const { stdout, stderr, truncated } = await capture.outputs();
  const endings = ends.map((ended, index) => endingOf(ended, programs[index]));
  const ending = job.summarize(endings as [Ending, ...Ending[]]);
  const timedOut = why === 'timeout';
  const outOfMemory = programs.some(({ watcher }) => watcher.outOfMemory);
  const partial = { ...ending, stdout, stderr, elapsed, timedOut, truncated, outOfMemory };
  let failure = refusalAmong(programs, ends, why ?? 'call');
  if (why === 'abort') failure ??= errorResult(-Errno.ECANCELED, 'run', { cause: signal?.reason });
  if (capture.overflowed) {
    failure ??= errorResult(-Errno.ENOBUFS, 'run', {
      detail: `the program wrote more than maxOutput, ${maxOutput} bytes: raise that, or use keepLast`,
    });
  }
  if (failure === undefined) return ok(partial);
  // Not enumerable, or printing the error would print all of the output.
  Object.defineProperty(failure.error, 'partial', { value: partial });
  return failure;
}

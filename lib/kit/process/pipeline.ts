import * as arg from '../../base/arguments.js';
import type { Result } from '../../base/result.js';
import { throwInvalid, ThrownTypeError, throwTypeError } from '../../base/throw.js';
import { type AsyncResult, callComposite } from '../../sys/async/operation.js';
import { refLoop, unrefLoop } from '../../sys/async/run-queue.js';
import { cBytes, cPath, type Path } from '../../sys/call/bytes.js';
import { orThrow } from '../../sys/call/call.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import { fchmod } from '../../unix/fs/attributes.js';
import { pipe } from '../../unix/io/descriptors.js';
import { ExitOrSignal } from '../../unix/process/exit-status.js';
import { LANDLOCK_KEYS } from '../../unix/process/internal/confinement.js';
import type { Argument } from '../../unix/process/internal/program.js';
import { ResourceUsage } from '../../unix/process/resource-usage.js';
import { complete, type Ending, terminateAll } from './internal/complete.js';
import { launchAsync, type Starting } from './internal/launch.js';
import { type RunSettings, runSettings } from './internal/run-settings.js';
import type { Completed, Output, OutputEncoding, RunError, RunOptions } from './run-options.js';
import { SPAWN_KEYS, type SpawnOptions, type Stdio } from './spawn-options.js';

const OF_THE_WHOLE = ['stdin', 'stdout', 'pty', 'signal'] as const;

/**
 * One program's options, in place of the pipeline's. But its `preexec` and `landlock` add to the pipeline's, and
 * its `limits` replace only those that it names. Here `stderr: 'stdout'` goes down the pipe, as `|&` does.
 */
export type StageOptions = Omit<SpawnOptions, (typeof OF_THE_WHOLE)[number]>;

/** One program of a pipeline. */
export type Stage = readonly [prog: Path, args?: readonly Argument[], options?: StageOptions];

/** All that came of a pipeline. `usage` is the sum of its programs'. */
export interface PipelineCompleted<O = string> extends Completed<O> {
  /** How each program ended, in order. */
  statuses: ExitOrSignal[];
}

/** Why {@link pipeline} failed. */
export interface PipelineError<O = string> extends RunError<O> {
  /** All that had come of the programs, after an abort, ENOBUFS, or EPERM from ending one. */
  readonly partial?: PipelineCompleted<O>;
}

type CheckedStage = [prog: Path, args: Argument[], options: SpawnOptions];

const given = <T extends object>(options: T): Partial<T> =>
  Object.fromEntries(
    Object.entries(options).filter(([, value]) => value !== undefined),
  ) as Partial<T>;

function checkStages(stages: readonly Stage[]): CheckedStage[] {
  const keys = SPAWN_KEYS.filter((key) => !OF_THE_WHOLE.some((other) => other === key));
  const checked = arg
    .list(stages, 'stages', (stage) => stage)
    .map((stage, index): CheckedStage => {
      const name = `stages[${index}]`;
      const parts: unknown = stage;
      if (!Array.isArray(parts) || parts.length > 3) throwTypeError(name, '[prog, args]', stage);
      const [prog, args = [], options = {}] = stage;
      const program = cPath(prog, `the prog of ${name}`);
      const words = arg.list(args, `the args of ${name}`, cBytes);
      const own = arg.record<SpawnOptions>(options, `the options of ${name}`, keys);
      return [program, words, given(own)];
    });
  return checked.length > 0 ? checked : throwInvalid('stages is empty');
}

function summarize(endings: [Ending, ...Ending[]]): Ending & { statuses: ExitOrSignal[] } {
  const statuses = endings.map(({ status }) => status);
  const last = statuses.length - 1;
  // SIGPIPE only says that the next program had read all that it wanted.
  const isFailure = (status: ExitOrSignal, index: number): boolean =>
    status.kind === 'signaled'
      ? status.signal !== 'SIGPIPE' || index === last
      : !ExitOrSignal.isOk(status);
  return {
    status: statuses.findLast(isFailure) ?? { kind: 'exited', code: 0 },
    statuses,
    usage: endings.map(({ usage }) => usage).reduce((sum, each) => ResourceUsage.add(sum, each)),
  };
}

/** The pipes of one pipeline. */
class Plumbing {
  /** Our ends, each at the index of its stream. */
  readonly ours: (FileDescr | undefined)[] = [];
  readonly #open: FileDescr[] = [];

  constructor(readonly changesUser: boolean) {}

  pipe(): [reader: FileDescr, writer: FileDescr] {
    const ends = orThrow(pipe());
    this.#open.push(...ends);
    if (this.changesUser) orThrow(fchmod(ends[0], 0o666)); // So that it can open /dev/stdout.
    return ends;
  }

  /** The programs' end of one of the pipeline's own streams. */
  stream(number: 0 | 1 | 2, stdio: Stdio): Stdio {
    if (stdio !== 'pipe') return stdio;
    const [reader, writer] = this.pipe();
    this.ours[number] = number === 0 ? writer : reader;
    return number === 0 ? reader : writer;
  }

  closeAllBut(kept: readonly unknown[]): void {
    for (const fd of this.#open) if (!kept.includes(fd)) fd[Symbol.dispose]();
  }
}

/** A stage that asks for one more restriction must not lose those of the pipeline. */
function merged(common: SpawnOptions, own: SpawnOptions): SpawnOptions {
  const options = { ...common, ...own };
  const preexec = [common, own].flatMap(({ preexec: steps = [] }) =>
    arg.list(steps, 'preexec', (step) => step),
  );
  if (common.landlock !== undefined && own.landlock !== undefined)
    preexec.push({ ...arg.record(common.landlock, 'landlock', LANDLOCK_KEYS), kind: 'landlock' });
  if (common.limits !== undefined && own.limits !== undefined)
    options.limits = {
      ...arg.object(common.limits, 'limits'),
      ...given(arg.object(own.limits, 'limits')),
    };
  return { ...options, preexec };
}

function launchAll(
  stages: readonly CheckedStage[],
  common: SpawnOptions,
  { input }: RunSettings,
  plumbing: Plumbing,
  programs: Starting[],
): void {
  const { stdin: source = input ? 'pipe' : 'ignore', stdout: sink = 'pipe' } = common;
  const { stderr: errors = 'pipe' } = common;
  let stdin = plumbing.stream(0, source);
  const end = plumbing.stream(1, sink);
  let captured: Stdio | undefined;
  for (const [index, [prog, args, own]] of stages.entries()) {
    let stderr = own.stderr ?? errors;
    if (stderr === 'pipe') stderr = captured ??= plumbing.stream(2, stderr);
    // Errors join the pipeline's output, not the next program's input.
    else if (stderr === 'stdout' && own.stderr === undefined) stderr = end === 'inherit' ? 1 : end;
    const [next, stdout] = index < stages.length - 1 ? plumbing.pipe() : [undefined, end];
    const options = { ...merged(common, own), stdin, stdout, stderr };
    programs.push(orThrow(launchAsync(prog, args, options, [])));
    stdin = next ?? stdin;
  }
}

/**
 * Runs programs with each one's output piped to the next one's input, and no shell. `status` is the last
 * failure, not counting SIGPIPE before the last program. `input`, the streams and `timeout` are the whole
 * pipeline's; other options, such as `tree` and `limits`, apply to each program by itself. If one cannot
 * start, the others are terminated. It cannot have a `pty`.
 */
export function pipeline<E extends OutputEncoding = 'utf8'>(
  stages: readonly Stage[],
  options?: RunOptions<E> & {
    /** The programs of a pipeline cannot share a terminal: run a shell on one instead. */
    pty?: false | undefined;
  },
): Promise<Result<PipelineCompleted<Output<E>>, PipelineError<Output<E>>>> {
  return callComposite('Process.pipeline', () => {
    const checked = checkStages(stages);
    const [common, settings] = runSettings(options);
    if ((common.pty ?? false) !== false)
      throwInvalid('its programs cannot share a pty: run a shell on one');
    const changesUser = [common, ...checked.map(([, , own]) => own)].some(
      ({ user, preexec }) => (user ?? preexec) !== undefined,
    );
    const plumbing = new Plumbing(changesUser);
    const programs: Starting[] = [];
    try {
      launchAll(checked, common, settings, plumbing, programs);
    } catch (thrown) {
      const ended = terminateAll(programs, 0n);
      plumbing.closeAllBut([]);
      if (programs.length === 0 || thrown instanceof ThrownTypeError) throw thrown;
      refLoop(programs);
      return ended.then(() => {
        unrefLoop(programs);
        throw thrown;
      });
    }
    plumbing.closeAllBut(plumbing.ours);
    const job = { programs, pipes: plumbing.ours, terminal: undefined, summarize };
    return complete(job, settings) as AsyncResult<never>;
  });
}

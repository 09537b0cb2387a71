import * as arg from '../../base/arguments.js';
import { nodeBuffer } from '../../base/builtins.js';
import { ok, type Result } from '../../base/result.js';
import { type Duration, Span, waitingTime } from '../../base/span.js';
import { throwInvalid } from '../../base/throw.js';
import { setTimeoutNs } from '../../sys/async/long-timeout.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callComposite,
  compositeOptions,
} from '../../sys/async/operation.js';
import { refLoop, unrefLoop } from '../../sys/async/run-queue.js';
import { subscribe } from '../../sys/async/subscriptions.js';
import { bytesOf } from '../../sys/call/buffer-list.js';
import { type Data, dataSlice, type Path } from '../../sys/call/bytes.js';
import { DONE, errorResult, orThrow, throwErrno } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import type { UnixError } from '../../sys/call/unix-error.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import { setNonblock } from '../../unix/io/fcntl.js';
import { writeAsync } from '../../unix/io/read-write.js';
import { type ExitOrSignal, STILL_RUNNING } from '../../unix/process/exit-status.js';
import type { Argument } from '../../unix/process/internal/program.js';
import { type ResourceUsage, usageOf } from '../../unix/process/resource-usage.js';
import { DEFAULT_KILL_AFTER } from './internal/child-watcher.js';
import { launchAsync, type Launched } from './internal/launch.js';
import { OutputCollector } from './internal/output-collector.js';
import { endInput, type Terminal } from './internal/terminal.js';
import { SPAWN_KEYS, type SpawnOptions } from './spawn-options.js';

/** How to give a program's output: as text, or as it is. */
export type OutputEncoding = BufferEncoding | 'buffer';

/** Options for {@link run}. Its outputs are pipes by default, and its input is `input` or empty. */
export interface RunOptions<E extends OutputEncoding = 'utf8'> extends SpawnOptions, AsyncOptions {
  /** All of its standard input. */
  input?: Data | undefined;
  /** `'utf8'` by default. */
  encoding?: E | undefined;
  /** When to terminate it, counted from the call, with its group if it leads one. */
  timeout?: Duration | undefined;
  /** How long it gets between `killSignal` and SIGKILL; 5 seconds by default. */
  killAfter?: Duration | undefined;
  /** The most bytes to keep from both outputs together; 256 MiB by default. */
  maxOutput?: number | undefined;
}

/** All that came of running a program. */
export interface Completed<O = string> {
  status: ExitOrSignal;
  stdout: O;
  stderr: O;
  elapsed: Span;
  usage: ResourceUsage;
  /** Whether `timeout` passed before it had ended and its outputs had closed. */
  timedOut: boolean;
}

/** Why {@link run} failed. */
export interface RunError<O = string> extends UnixError {
  /**
   * All that had come of the program, after an abort, ENOBUFS, or EPERM from trying to end it. Such a
   * program is still running, so its `status` has the code -1 and its `usage` is zero.
   */
  readonly partial?: Completed<O>;
}

/** What {@link run} gives, in an encoding. */
export type Ran<O> = Promise<Result<Completed<O>, RunError<O>>>;

const KEYS = [...SPAWN_KEYS, 'input', 'encoding', 'timeout', 'killAfter', 'maxOutput'] as const;
const ENCODINGS = [
  'utf8',
  'buffer',
  'utf-8',
  'latin1',
  'binary',
  'ascii',
  'utf16le',
  'utf-16le',
  'ucs2',
  'ucs-2',
  'hex',
  'base64',
  'base64url',
] as const;

interface Settings extends AsyncOptions {
  readonly input: ArrayBufferView | undefined;
  readonly encoding: OutputEncoding;
  readonly timeout: bigint | undefined;
  readonly killAfter: bigint;
  readonly maxOutput: number;
}

function settingsOf(options: RunOptions<OutputEncoding>, passed: AsyncOptions): Settings {
  const {
    input,
    encoding = 'utf8',
    timeout,
    killAfter = DEFAULT_KILL_AFTER,
    maxOutput = 256 * 2 ** 20,
  } = options;
  if (input !== undefined && (options.stdin ?? 'pipe') !== 'pipe')
    throwInvalid("input needs stdin to be 'pipe'");
  return {
    signal: passed.signal,
    ref: passed.ref,
    input: input === undefined ? input : dataSlice(input, 'input'),
    encoding: arg.oneOf(encoding, 'encoding', ENCODINGS),
    timeout: timeout === undefined ? timeout : waitingTime(timeout, 'timeout'),
    killAfter: waitingTime(killAfter, 'killAfter'),
    maxOutput: Math.min(
      maxOutput === Infinity ? maxOutput : arg.size(maxOutput, 'maxOutput'),
      nodeBuffer().kMaxLength,
    ),
  };
}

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

const stillRunning = (): Pick<Completed, 'status' | 'usage'> => ({
  status: { kind: 'exited', code: STILL_RUNNING },
  usage: usageOf([]),
});

async function complete(
  {
    watcher: child,
    pipes,
    terminal,
    killSignal,
    started,
  }: Launched & { started: AsyncResult<void> },
  settings: Settings,
  began: bigint,
): AsyncResult<Completed<string | Buffer>> {
  const { input, encoding, timeout, killAfter, maxOutput, signal, ref = true } = settings;
  const master = terminal?.master;
  if (terminal) void child.ended.then(() => terminal.slave.close());
  let stop: (why: 'timeout' | 'abort' | 'overflow') => void = () => undefined;
  const stopped = new Promise<Parameters<typeof stop>[0]>((resolve) => (stop = resolve));

  const limit = {
    left: maxOutput,
    exceeded: () => {
      stop('overflow');
    },
  };
  const collectors = [pipes[1] ?? master, pipes[2], pipes[1] && master].map(
    (fd) => fd && new OutputCollector(fd, limit),
  );
  if (pipes[0]) void feed(pipes[0], undefined, input);
  // Not before the terminal is the child's, or a typed Ctrl-C would reach nobody.
  else if (master) void started.then(() => feed(master, terminal, input));
  const disarm =
    timeout === undefined ? undefined : setTimeoutNs(timeout, stop.bind(undefined, 'timeout'));
  const unsubscribe = signal && subscribe(signal, { wake: stop.bind(undefined, 'abort') });
  if (ref) refLoop(child);

  const whole = Promise.all([child.ended, ...collectors.map(async (each) => each?.done)]);
  const why = await Promise.race([stopped, whole.then(() => undefined)]);
  const ended = await (why
    ? child.terminate(killSignal, killAfter, child.leadsGroup())
    : child.ended);
  const start = ended.ok ? await started : DONE;
  const elapsed = Span.ofNs(process.hrtime.bigint() - began);
  // What still holds a pipe now is a grandchild, which may never let go.
  for (const each of collectors) each?.finish();
  for (const fd of [...pipes, master]) fd?.[Symbol.dispose]();
  disarm?.();
  unsubscribe?.();
  unrefLoop(child);

  orThrow(start);
  for (const each of collectors) if (each) orThrow(await each.done);
  const { status, usage } =
    !ended.ok && ended.error.code === 'EPERM' ? stillRunning() : orThrow(ended);
  const [stdout, stderr] = [
    decode(await collectors[0]?.bytes(), encoding),
    decode(await collectors[1]?.bytes(), encoding),
  ];
  const partial = { status, stdout, stderr, elapsed, usage, timedOut: why === 'timeout' };
  if (ended.ok && why !== 'abort' && limit.left >= 0) return ok(partial);
  const failure = !ended.ok
    ? errorResult(ended.error.errno, ended.error.syscall, {
        detail: `process ${child.pid} is still running after the ${why ?? 'call'}, since this process may not signal it`,
      })
    : why === 'abort'
      ? errorResult(-Errno.ECANCELED, 'run', { cause: signal?.reason })
      : errorResult(-Errno.ENOBUFS, 'run', {
          detail: `the program wrote more than maxOutput, ${maxOutput} bytes`,
        });
  // Not enumerable, or printing the error would print all of the output.
  Object.defineProperty(failure.error, 'partial', { value: partial });
  return failure;
}

function decode(bytes: Buffer = Buffer.alloc(0), encoding: OutputEncoding): string | Buffer {
  try {
    return encoding === 'buffer' ? bytes : bytes.toString(encoding);
  } catch {
    return throwErrno(
      'EOVERFLOW',
      "the output is too long for a string: use the encoding 'buffer'",
    );
  }
}

/**
 * Runs a program to its end and collects its output. No shell reads `args`, and a non-zero exit is a
 * `status`, not an error. An abort terminates it. Past `maxOutput` it is terminated too, and the error is
 * ENOBUFS. Both errors have what was collected in `partial`.
 */
export function run<E extends OutputEncoding = 'utf8'>(
  prog: Path,
  args: readonly Argument[] = [],
  options?: RunOptions<E>,
): Ran<E extends 'buffer' ? Buffer : string> {
  return callComposite('Process.run', () => {
    const [own, passed] = compositeOptions(options, KEYS);
    const settings = settingsOf(own, passed);
    const began = process.hrtime.bigint();
    const launched = orThrow(
      launchAsync(prog, args, own, [settings.input ? 'pipe' : 'ignore', 'pipe', 'pipe']),
    );
    return complete(launched, settings, began) as AsyncResult<never>;
  });
}

// The only calls that hand text to a shell.
import type { Readable, Writable } from 'node:stream';
import * as arg from '../../base/arguments.js';
import { nodeStream } from '../../base/builtins.js';
import { throwTypeError } from '../../base/throw.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  callComposite,
  type Operation,
  type Task,
  throwIfNoEventLoop,
} from '../../sys/async/operation.js';
import { call, orThrow, type SysResult, throwErrno } from '../../sys/call/call.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import {
  type InChannel,
  type OutChannel,
  readablePipe,
  writablePipe,
} from '../io/internal/fd-stream.js';
import type { ExitOrSignal } from './exit-status.js';
import { ChildFds, STREAMS } from './internal/child-fds.js';
import { claim, isOurChild } from './internal/children.js';
import { type EncodedProgram, encodeProgram } from './internal/program.js';
import { SpawnPlan } from './internal/spawn-plan.js';
import { awaitSpawn, spawn } from './internal/spawner.js';
import type { Env } from './internal/variables.js';
import { kill } from './signals.js';
import { awaitEnding, waitpid, waitpidAsync } from './wait.js';

function shell(command: string, env?: Env): EncodedProgram {
  const argv = ['/bin/sh', '-c', '--', arg.cString(command, 'command')];
  return encodeProgram({ prog: '/bin/sh', argv, env });
}

/** Has `/bin/sh` run `command`, and blocks until it ends. Never put untrusted text in it. */
export function system(command: string): SysResult<ExitOrSignal> {
  return call('Unix.system', () =>
    spawn(new SpawnPlan(shell(command), [])).andThen((pid) => waitpid(pid)),
  );
}

function* awaitShell(op: Operation, program: EncodedProgram): Task<SysResult<ExitOrSignal>> {
  const pid = orThrow(yield* awaitSpawn(op, new SpawnPlan(program, [])));
  op.defer(() => {
    if (!op.interrupted || !isOurChild(pid)) return;
    kill(pid, 'SIGTERM');
    void waitpidAsync(pid, { ref: false });
  });
  return yield* awaitEnding(op, pid);
}

/** {@link system} without blocking the event loop. An abort sends the shell SIGTERM. */
export function systemAsync(command: string, options?: AsyncOptions): AsyncResult<ExitOrSignal> {
  return callAsync('Unix.systemAsync', (op) => {
    op.options(options);
    return awaitShell(op, shell(command));
  });
}

/** The three streams of a command. */
export interface ProcessChannels {
  /** Writes to its standard input. */
  stdin: OutChannel;
  /** Reads its standard output. */
  stdout: InChannel;
  /** Reads its standard error. */
  stderr: InChannel;
}

interface Running extends Partial<ProcessChannels> {
  readonly pid: number;
  readonly unclaim: () => void;
  closed: boolean;
}

const running = new WeakMap<object, Running>();

function open<K extends keyof ProcessChannels>(
  command: string,
  names: readonly K[],
  env?: Env,
): SysResult<Pick<ProcessChannels, K>> {
  throwIfNoEventLoop();
  const program = shell(command, env);
  return ChildFds.around((childFds) => {
    const ends = names.map((name): [K, FileDescr] => [name, childFds.pipe(STREAMS.indexOf(name))]);
    return spawn(new SpawnPlan(program, childFds.steps())).map((pid) => {
      const streams = ends.map(
        ([name, fd]) => [name, name === 'stdin' ? writablePipe(fd) : readablePipe(fd)] as const,
      );
      const channels = Object.fromEntries(streams) as Pick<ProcessChannels, K>;
      const record = { ...channels, pid, unclaim: claim(pid), closed: false };
      for (const [, stream] of streams) running.set(stream, record);
      return channels;
    });
  });
}

/** Has `/bin/sh` run `command`, and gives its output. End it with {@link closeProcessIn}. */
export function openProcessIn(command: string): SysResult<InChannel> {
  return call('Unix.openProcessIn', () => open(command, ['stdout']).map(({ stdout }) => stdout));
}

/** Has `/bin/sh` run `command`, and gives its input. End it with {@link closeProcessOut}. */
export function openProcessOut(command: string): SysResult<OutChannel> {
  return call('Unix.openProcessOut', () => open(command, ['stdin']).map(({ stdin }) => stdin));
}

/** Has `/bin/sh` run `command`, and gives its output and input. End it with {@link closeProcess}. */
export function openProcess(command: string): SysResult<[stdout: InChannel, stdin: OutChannel]> {
  return call('Unix.openProcess', () =>
    open(command, ['stdout', 'stdin']).map(({ stdout, stdin }) => [stdout, stdin]),
  );
}

/** Has `/bin/sh` run `command`, and gives all three streams. End it with {@link closeProcessFull}. */
export function openProcessFull(
  command: string,
  options?: {
    /** The shell's environment; `process.env` by default. */
    env?: Env | undefined;
  },
): SysResult<ProcessChannels> {
  return call('Unix.openProcessFull', () =>
    open(command, STREAMS, arg.options(options, ['env']).env),
  );
}

async function finish({ pid, unclaim, stdin, stdout, stderr }: Running): AsyncResult<ExitOrSignal> {
  if (stdin !== undefined) {
    // A command that cannot write may never read the rest.
    for (const output of [stdout, stderr]) output?.resume();
    await nodeStream()
      .promises.finished(stdin.end())
      .catch(() => undefined);
  }
  for (const output of [stdout, stderr]) output?.destroy();
  const status = await waitpidAsync(pid);
  unclaim();
  return status;
}

function close(name: string, stream: () => object | undefined): AsyncResult<ExitOrSignal> {
  return callComposite(name, () => {
    const given = stream();
    const record =
      (given === undefined ? undefined : running.get(given)) ??
      throwTypeError('channel', 'what an openProcess call gave', given);
    if (record.closed) throwErrno('EBADF', 'the command has been closed already');
    record.closed = true;
    return finish(record);
  });
}

/** Closes the stream and waits for its command, which gets SIGPIPE if it had more to write. */
export function closeProcessIn(stdout: Readable): AsyncResult<ExitOrSignal> {
  return close('Unix.closeProcessIn', () => stdout);
}

/** Sends what has been written, closes the stream, and waits for its command. */
export function closeProcessOut(stdin: Writable): AsyncResult<ExitOrSignal> {
  return close('Unix.closeProcessOut', () => stdin);
}

/** {@link closeProcessOut} and then {@link closeProcessIn}: read the output that you want first. */
export function closeProcess(channels: readonly [Readable, Writable]): AsyncResult<ExitOrSignal> {
  return close('Unix.closeProcess', () => arg.list(channels, 'channels', arg.object)[0]);
}

/** As {@link closeProcess}, for all three streams. */
export function closeProcessFull(channels: ProcessChannels): AsyncResult<ExitOrSignal> {
  return close('Unix.closeProcessFull', () => arg.object(channels, 'channels').stdin);
}

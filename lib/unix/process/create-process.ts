import * as arg from '../../base/arguments.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { idOrSelf } from '../../sys/call/ids.js';
import type { Fd } from '../../sys/descriptors/borrow.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import { ChildFds, STREAMS } from './internal/child-fds.js';
import { checkStep } from './internal/preexec.js';
import { type Argument, argvOf, encodeProgram, searchPathOf } from './internal/program.js';
import { SpawnPlan } from './internal/spawn-plan.js';
import { spawn } from './internal/spawner.js';
import type { Env } from './internal/variables.js';

/** A program and its arguments. */
export interface Command {
  /** Its path, or a name without a slash to look up. */
  prog: Path;
  /** Without the program's own name. No shell reads them. */
  args?: readonly Argument[] | undefined;
}

/** A {@link Command}, and where and how it runs. */
export interface CommandWithEnv extends Command {
  /** Its environment; `process.env` by default. Unlike in Node, its PATH does not find `prog`. */
  env?: Env | undefined;
  /** Where it starts, and what a relative `prog` is relative to. */
  workingDir?: Path | undefined;
  /** The directories in which to look for `prog`; this process's PATH by default. */
  progSearchPath?: readonly string[] | undefined;
  /** The name that it sees as its own; `prog` by default. */
  argv0?: Argument | undefined;
  /** The process group to join; 0 starts a new one. */
  setpgid?: number | undefined;
}

/** A descriptor for the child to use, or `'generate'` for a new pipe. */
export type FdSpec = 'generate' | Fd;

/** The parent's end of a pipe that was asked for. */
export type Generated<S extends FdSpec> = S extends 'generate' ? FileDescr : undefined;

/** A child, which you must wait for, and your ends of its pipes, which you must close. */
export interface ProcessInfo<I = FileDescr, O = FileDescr, E = FileDescr> {
  /** Its process id, to give to `waitpid`. */
  pid: number;
  /** The pipe to its standard input, unless you gave it a descriptor. */
  stdin: I;
  /** The pipe from its standard output, unless you gave it a descriptor. */
  stdout: O;
  /** The pipe from its standard error, unless you gave it a descriptor. */
  stderr: E;
}

const ENV_KEYS = [
  'prog',
  'args',
  'env',
  'workingDir',
  'progSearchPath',
  'argv0',
  'setpgid',
] as const;

type Specs = Partial<Record<(typeof STREAMS)[number], FdSpec | undefined>>;
type Maybe = FileDescr | undefined;

function create(options: CommandWithEnv & Specs): SysResult<ProcessInfo<Maybe, Maybe, Maybe>> {
  const { args = [], env, workingDir, progSearchPath, argv0, setpgid } = options;
  const prog = cPath(options.prog, 'prog');
  const argv = argvOf(prog, argv0, args);
  const searchPath = searchPathOf(progSearchPath, 'progSearchPath');
  return ChildFds.around((childFds) => {
    const [stdin, stdout, stderr] = STREAMS.map((name, number) => {
      const { [name]: spec = 'generate' } = options;
      if (spec === 'generate') return childFds.pipe(number);
      if (typeof spec === 'string') arg.oneOf(spec, name, ['generate']);
      childFds.give(number, spec, name);
      return undefined;
    });
    const steps = childFds.steps();
    if (workingDir !== undefined)
      steps.push(checkStep({ kind: 'chdir', path: cPath(workingDir, 'workingDir') }, 'workingDir'));
    if (setpgid !== undefined)
      steps.push(checkStep({ kind: 'setpgid', pgid: idOrSelf(setpgid, 'setpgid') }, 'setpgid'));
    return spawn(new SpawnPlan(encodeProgram({ prog, argv, env }, searchPath), steps)).map(
      (pid) => ({
        pid,
        stdin,
        stdout,
        stderr,
      }),
    );
  });
}

/** Starts a program with a pipe for each of its three standard descriptors. */
export function createProcess(command: Command): SysResult<ProcessInfo> {
  return call(
    'Unix.createProcess',
    () => create(arg.record(command, 'options', ['prog', 'args'])) as SysResult<ProcessInfo>,
  );
}

/** {@link createProcess}, with a say in its environment, directory and group. */
export function createProcessEnv(command: CommandWithEnv): SysResult<ProcessInfo> {
  return call(
    'Unix.createProcessEnv',
    () => create(arg.record(command, 'options', ENV_KEYS)) as SysResult<ProcessInfo>,
  );
}

/** {@link createProcessEnv}, with descriptors of your own in place of any of the pipes. */
export function createProcessWithFds<
  I extends FdSpec = 'generate',
  O extends FdSpec = 'generate',
  E extends FdSpec = 'generate',
>(
  command: CommandWithEnv & {
    /** The descriptor for its standard input; by default `'generate'`, a new pipe. */
    stdin?: I;
    /** The descriptor for its standard output; by default `'generate'`, a new pipe. */
    stdout?: O;
    /** The descriptor for its standard error; by default `'generate'`, a new pipe. */
    stderr?: E;
  },
): SysResult<ProcessInfo<Generated<I>, Generated<O>, Generated<E>>> {
  return call(
    'Unix.createProcessWithFds',
    () => create(arg.record(command, 'options', [...ENV_KEYS, ...STREAMS])) as SysResult<never>,
  );
}

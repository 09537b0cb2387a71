import * as arg from '../../../base/arguments.js';
import { throwInvalid } from '../../../base/throw.js';
import type { CBytes } from '../../../sys/addon/types.js';
import { cBytes, cPath, type Path } from '../../../sys/call/bytes.js';
import { type Env, environmentFor, type NativeEnvironment } from './variables.js';

/** One argument of a program: text, or its exact bytes. No shell ever reads it. */
export type Argument = string | Uint8Array;

/** A program and how to call it. */
export interface Program {
  /** Its path, or a name without a slash to look up in this process's PATH. */
  prog: Path;
  /** All its arguments, beginning with the name that it should see as its own. */
  argv: readonly Argument[];
  /** False takes a name without a slash as a file in the working directory. */
  usePath?: boolean | undefined;
  /** `process.env` by default. */
  env?: Env | undefined;
}

export const PROGRAM_KEYS = ['prog', 'argv', 'usePath', 'env'] as const;

export type NativeProgram = [paths: CBytes[], argv: CBytes[], ...NativeEnvironment];

/** A program's name for errors, and its form for the addon. */
export type EncodedProgram = [name: CBytes, program: NativeProgram];

function defaultSearchPath(): string[] {
  return (process.env.PATH ?? '/bin:/usr/bin').split(':');
}

/** Checks a list of directories. PATH, which stands in for none, is read only if it is needed. */
export function searchPathOf(
  directories: readonly string[] | undefined,
  name: string,
): () => string[] {
  if (directories === undefined) return defaultSearchPath;
  const checked = arg.list(directories, name, arg.cString);
  return () => checked;
}

/** The paths at which to look for `prog`, in order. */
export function candidates(prog: CBytes, searchPath: () => readonly string[]): CBytes[] {
  if (prog.length === 0 || Buffer.from(prog).includes('/')) return [prog];
  return searchPath().map((directory) => {
    const prefix = directory === '' ? './' : `${directory}/`;
    return typeof prog === 'string' ? prefix + prog : Buffer.concat([Buffer.from(prefix), prog]);
  });
}

export function encodeProgram(
  { prog, argv, usePath = true, env }: Program,
  searchPath = defaultSearchPath,
): EncodedProgram {
  const name = cPath(prog, 'prog');
  const args = arg.list(argv, 'argv', cBytes);
  if (args.length === 0) throwInvalid("argv is empty: it must begin with the program's name");
  const paths = arg.boolean(usePath, 'usePath') ? candidates(name, searchPath) : [name];
  return [name, [paths, args, ...environmentFor(env)]];
}

/** Checks a program's name and arguments, and puts them in one list. */
export function argvOf(
  prog: CBytes,
  argv0: Argument | undefined,
  args: readonly Argument[],
): CBytes[] {
  return [argv0 === undefined ? prog : cBytes(argv0, 'argv0'), ...arg.list(args, 'args', cBytes)];
}

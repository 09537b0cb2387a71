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
  /**
   * Whether to look in PATH for a name without a slash; true by default. False takes it as a file
   * in the working directory.
   */
  usePath?: boolean | undefined;
  /** Its environment; `process.env` by default. Unlike in Node, its PATH does not find `prog`. */
  env?: Env | undefined;
}

export const PROGRAM_KEYS = ['prog', 'argv', 'usePath', 'env'] as const;

export type NativeProgram = [
  paths: CBytes[],
  argv: CBytes[],
  ...NativeEnvironment,
  elsewhere: CBytes[],
];

/** A program's name for errors, and its form for the addon. */
export type EncodedProgram = [name: CBytes, program: NativeProgram];

const directoriesOf = (path = '/bin:/usr/bin'): string[] => path.split(':');

const defaultSearchPath = (): string[] => directoriesOf(process.env.PATH);

function ownSearchPath([inherits, variables]: NativeEnvironment): string[] {
  const variable = variables.map(String).find((each) => /^PATH(=|$)/.test(each));
  if (variable === undefined && inherits) return defaultSearchPath();
  return directoriesOf(variable?.split(/=(.*)/s)[1]);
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
  searchPath: (own: () => string[]) => string[] = defaultSearchPath,
): EncodedProgram {
  const name = cPath(prog, 'prog');
  const args = arg.list(argv, 'argv', cBytes);
  if (args.length === 0) throwInvalid("argv is empty: it must begin with the program's name");
  const environment = environmentFor(env);
  const directories = (): string[] => searchPath(() => ownSearchPath(environment));
  const paths = arg.boolean(usePath, 'usePath') ? candidates(name, directories) : [name];
  return [name, [paths, args, ...environment, []]];
}

/** As `encodeProgram`, for a call whose `searchPath` option an error can recommend. */
export function encodeWithSearchPath(
  program: Program,
  searchPath: readonly string[] | 'env' | undefined,
): EncodedProgram {
  if (typeof searchPath === 'string') {
    arg.oneOf(searchPath, 'searchPath', ['env']);
    return encodeProgram(program, (own) => own());
  }
  const encoded = encodeProgram(program, searchPathOf(searchPath, 'searchPath'));
  const [name, native] = encoded;
  if ((searchPath ?? program.env) !== undefined)
    native[4] = candidates(name, () => ownSearchPath([native[2], native[3]]));
  return encoded;
}

/** Checks a program's name and arguments, and puts them in one list. */
export function argvOf(
  prog: CBytes,
  argv0: Argument | undefined,
  args: readonly Argument[],
): CBytes[] {
  return [argv0 === undefined ? prog : cBytes(argv0, 'argv0'), ...arg.list(args, 'args', cBytes)];
}

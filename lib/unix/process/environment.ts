// These go through process.env, which holds Node's lock on the environment and tells Date of a new TZ.
import * as arg from '../../base/arguments.js';
import { callPlain } from '../../base/throw.js';
import { call, DONE, type SysResult } from '../../sys/call/call.js';
import * as env from './internal/variables.js';

/** A new program's environment, in terms of `process.env`. */
export type Env = env.Env;

/** Options for `Env.expand`. */
export interface ExpandOptions {
  /** What `extend` and `override` start from; `process.env` by default. */
  base?: env.Bindings<string | undefined> | readonly string[] | undefined;
}

/** The `NAME=value` strings that a program would get. It throws for a name or value that is bad. */
function expand(description: Env, options?: ExpandOptions): string[] {
  return callPlain('Unix.Env.expand', () =>
    env.expand(description, arg.options(options, ['base']).base),
  );
}

/** Works with descriptions of an environment. */
export const Env = Object.freeze({ expand });

/** This environment as `NAME=value` strings. In a Worker it is the Worker's own copy. */
export function environment(): string[] {
  return Object.entries(process.env).map(([name, value = '']) => `${name}=${value}`);
}

/** Sets a variable, for `process.env` and for programs started later. See setenv(3). */
export function putenv(name: string, value: string): SysResult<void> {
  return call('Unix.putenv', () => {
    process.env[env.variableName(name)] = env.variableValue(value, name);
    return DONE;
  });
}

/** Removes a variable, if it is set. See unsetenv(3). */
export function unsetenv(name: string): SysResult<void> {
  return call('Unix.unsetenv', () => {
    Reflect.deleteProperty(process.env, env.variableName(name));
    return DONE;
  });
}

import * as arg from '../../../base/arguments.js';
import { nodeWorkers } from '../../../base/builtins.js';
import { quote } from '../../../base/describe.js';
import { throwInvalid, ThrownTypeError } from '../../../base/throw.js';

/** Variables by name, or as pairs. Where a name comes twice, the last wins. */
export type Bindings<V = string> = Readonly<Record<string, V>> | readonly (readonly [string, V])[];

/** A new program's environment, in terms of `process.env`. */
export type Env =
  | { readonly replace: Bindings<string | undefined> }
  | { readonly extend: Bindings }
  | { readonly override: Bindings<string | undefined> }
  | { readonly replaceRaw: readonly string[] };

const FORMS = ['replace', 'extend', 'override', 'replaceRaw'] as const;

type Forms = Partial<Record<(typeof FORMS)[number], unknown>>;
type Pair = readonly [string, string | undefined];

export function variableName(value: unknown): string {
  const name = arg.cString(value, "a variable's name");
  if (name === '' || name.includes('=')) throwInvalid(`${quote(name)} cannot be a variable's name`);
  return name;
}

/** Its messages leave the value out, because variables hold secrets. */
export function variableValue(value: unknown, name: string): string {
  if (typeof value === 'string' && value.isWellFormed() && !value.includes('\0')) return value;
  arg.text(value, `variable ${quote(name)}`);
  return throwInvalid(`variable ${quote(name)} has a NUL in it`);
}

function pairsOf(bindings: unknown, form: string): Pair[] {
  const entries = Array.isArray(bindings) ? bindings : Object.entries(arg.object(bindings, form));
  return arg.list(entries as (string | unknown[])[], form, (entry, entryName) => {
    const [key, value] =
      typeof entry === 'string'
        ? splitBinding(entry, entryName)
        : arg.list(entry, entryName, (each) => each);
    const name = variableName(key);
    return [
      name,
      value === undefined && form !== 'env.extend' ? value : variableValue(value, name),
    ];
  });
}

function splitBinding(value: string, name: string): Pair {
  const at = arg.string(value, name).indexOf('=');
  if (at < 0) throwInvalid(`${name} must be NAME=value, not ${quote(value)}`);
  return [value.slice(0, at), value.slice(at + 1)];
}

/** The `NAME=value` strings that `env` stands for. */
export function expand(env: Env, base: unknown = process.env): string[] {
  const [form, ...others] = Object.keys(arg.record<Forms>(env, 'env', FORMS)) as (keyof Forms)[];
  if (form === undefined || others.length > 0) {
    throw new ThrownTypeError(`env must have exactly one of ${FORMS.join(', ')}`);
  }
  const name = `env.${form}`;
  const given = (env as Forms)[form];
  const bindings = form === 'replaceRaw' ? arg.list(given as string[], name, splitBinding) : given;
  const inherited = form === 'extend' || form === 'override' ? pairsOf(base, 'base') : [];
  const variables = new Map([...inherited, ...pairsOf(bindings, name)]);
  return [...variables].flatMap(([key, value]) => (value === undefined ? [] : `${key}=${value}`));
}

const original = process.env;

/**
 * What to give a new program. `undefined` has the addon copy the C environment, which is many times
 * faster and keeps bytes that are not UTF-8, but is right only while `process.env` is a view of it.
 */
export function environmentFor(env: Env | undefined): string[] | undefined {
  if (env !== undefined) return expand(env);
  const isView = process.env === original && Object.getPrototypeOf(original) !== Object.prototype;
  return isView && nodeWorkers().isMainThread ? undefined : expand({ extend: {} });
}

import * as arg from '../../../base/arguments.js';
import { nodeWorkers } from '../../../base/builtins.js';
import { quote } from '../../../base/describe.js';
import { lazily } from '../../../base/lazily.js';
import { throwInvalid, ThrownTypeError } from '../../../base/throw.js';
import { binding } from '../../../sys/addon/binding.js';
import type { CBytes } from '../../../sys/addon/types.js';
import { hasLibuv } from '../../../sys/node/platform.js';

/** Variables by name, or as pairs. Where a name comes twice, the last wins. */
export type Bindings<V = string> = Readonly<Record<string, V>> | readonly (readonly [string, V])[];

/** A new program's environment, in terms of `process.env`. */
export type Env =
  | {
      /** These variables and no others, as Node's `env` option gives. `undefined` is left out. */
      readonly replace: Bindings<string | undefined>;
    }
  | {
      /**
       * `process.env`, with these added or changed. Every value must be a string: to remove a
       * variable, use `override`.
       */
      readonly extend: Bindings;
    }
  | {
      /** As `extend`, but a value of `undefined` removes that variable. */
      readonly override: Bindings<string | undefined>;
    }
  | {
      /** As `replace`, from `NAME=value` strings. */
      readonly replaceRaw: readonly string[];
    };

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

function formOf(env: Env): keyof Forms {
  const keys = Object.keys(arg.object(env, 'env'));
  // Node's own calls take the variables themselves.
  const isVariable = (key: string): boolean =>
    !FORMS.includes(key as never) && typeof Reflect.get(env, key) === 'string';
  if (keys.some(isVariable)) {
    throw new ThrownTypeError(
      "env holds variables, as Node's does: for { ...process.env, A: 'b' } write { extend: { A: 'b' } }, or wrap them all as { replace: { … } }",
    );
  }
  const [form, ...others] = Object.keys(arg.record<Forms>(env, 'env', FORMS)) as (keyof Forms)[];
  if (form !== undefined && others.length === 0) return form;
  throw new ThrownTypeError(`env must have exactly one of ${FORMS.join(', ')}`);
}

/** Whether `env` starts from an inherited environment, and what it sets or takes out. */
function changesOf(env: Env): [inherits: boolean, changes: Pair[]] {
  const form = formOf(env);
  const name = `env.${form}`;
  const given = (env as Forms)[form];
  const bindings = form === 'replaceRaw' ? arg.list(given as string[], name, splitBinding) : given;
  return [form === 'extend' || form === 'override', pairsOf(bindings, name)];
}

const joined = (pairs: readonly Pair[]): string[] =>
  [...new Map(pairs)].flatMap(([key, value]) => (value === undefined ? [] : `${key}=${value}`));

/** The `NAME=value` strings that `env` stands for. */
export function expand(env: Env, base: unknown = process.env): string[] {
  const [inherits, changes] = changesOf(env);
  return joined([...(inherits ? pairsOf(base, 'base') : []), ...changes]);
}

const original = process.env;

/** A copy, such as jest's, can have any prototype. Only Node's own refuses a property with no value. */
const originalIsNodes = lazily(() => {
  const name = 'CORE_UNIX_PROBE';
  try {
    Reflect.defineProperty(original, name, { configurable: true });
  } catch {
    return true;
  }
  Reflect.deleteProperty(original, name);
  return false;
});

const isViewOfEnviron = (): boolean =>
  hasLibuv && process.env === original && originalIsNodes() && nodeWorkers().isMainThread;

/** A copy of `process.env` has U+FFFD for bytes that are not UTF-8, which the C environment still has. */
function withOriginalBytes(variable: string): CBytes {
  const raw = variable.includes('\ufffd') ? binding('unix/process/internal/program').environ() : 0;
  return typeof raw === 'number'
    ? variable
    : (raw.find((each) => each.toString() === variable) ?? variable);
}

/** Whether the addon starts from the C environment, and the variables. One with no `=` is taken out. */
export type NativeEnvironment = [inherits: boolean, variables: CBytes[]];

/** Copying the C environment is many times faster, but right only while `process.env` is a view of it. */
export function environmentFor(env: Env | undefined): NativeEnvironment {
  const [inherits, changes] = env === undefined ? [true, []] : changesOf(env);
  if (!inherits) return [false, joined(changes)];
  if (!isViewOfEnviron())
    return [false, joined([...pairsOf(process.env, 'base'), ...changes]).map(withOriginalBytes)];
  return [
    true,
    [...new Map(changes)].map(([key, value]) => (value === undefined ? key : `${key}=${value}`)),
  ];
}

// Writes the addon's TypeScript declarations from the signatures that it was compiled with. With
// --check, fails if that would change them.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { format, resolveConfig } from 'prettier';

const OUTPUT = 'lib/sys/addon/declarations.ts';

const addon = { exports: {} };
process.dlopen(addon, resolve(process.env.CORE_UNIX_ADDON || 'build/Release/core_unix.node'));

/** Each shape is one of native/sys/addon/describe.h. */
function typeOf(shape, isArgument) {
  if (shape === 'string' && isArgument) return 'CBytes';
  if (shape === 'FileName') return '(Buffer | string)';
  if (typeof shape === 'string') return shape;
  const [kind, ...parts] = shape;
  if (kind === 'job' && parts[0][0] === 'outcome') return typeOf(['job', parts[0][1]]);
  const inner = parts.map((part) => typeOf(part, isArgument)).join(', ');
  const readonly = isArgument ? 'readonly ' : '';
  return {
    optional: `(${inner} | undefined)`,
    array: `(${readonly}${inner}[])`,
    tuple: `(${readonly}[${inner}])`,
    outcome: `OrErrno<${inner}>`,
    job: inner === 'number' ? 'Job' : `Job<${inner}>`,
  }[kind];
}

/** A template cannot see parameters' names, so they come from the source. They are only labels. */
function parameterNames(source, member) {
  const [, name] =
    new RegExp(`Add<(?:JobOf<|InRegisters<)?(\\w+)[^;]*\\("${member}"\\)`).exec(source) ?? [];
  const [, list = ''] = new RegExp(`^\\w.* ${name}\\(([^)]*)\\)`, 'm').exec(source) ?? [];
  let flat = list;
  while (/<[^<>]*>/.test(flat)) flat = flat.replace(/<[^<>]*>/g, '');
  return flat
    .split(',')
    .map((each) => /\s(?!(?:function|in|interface|var|with)$)(\w+)$/.exec(each)?.[1]);
}

const camelCase = (name) => name.replace(/_(\w)/g, (_, letter) => letter.toUpperCase());

function declare(source, [member, shape]) {
  if (typeof shape === 'string') return `readonly ${member}: ${shape};`;
  const [kind, result, ...parameters] = shape;
  const names = parameterNames(source, member);
  const list = parameters
    .filter((each) => each !== 'implicit')
    .map((each, i) => `${camelCase(names[i] ?? `arg${i + 1}`)}: ${typeOf(each, true)}`);
  if (kind === 'registers') return `readonly ${member}: InRegisters<[${list}]>;`;
  // Whatever allocates its result can give ENOMEM in its place.
  const allocates = result === 'string' || result[0] === 'array';
  return `${member}(${list}): ${typeOf(allocates ? ['outcome', result] : result, false)};`;
}

function declareBinding([name, ...members]) {
  const [file] = name.split('#');
  for (const path of [`native/${file}.cc`, `lib/${file}.ts`]) {
    if (!existsSync(path)) throw new Error(`the binding '${name}' is not named for a ${path}`);
  }
  const source = readFileSync(`native/${file}.cc`, 'utf8');
  return `'${name}': {\n${members.map((member) => declare(source, member)).join('\n')}\n};`;
}

const bindings = JSON.parse(addon.exports.describe()).sort(([a], [b]) => (a < b ? -1 : 1));
const text = await format(
  `// Generated from native/ by \`npm run build\`. Do not edit.
  import type { PathAt } from './path-at.js';
  import type { CBytes, External, InRegisters, Job, Listener, OrErrno } from './types.js';

  export interface Bindings {\n${bindings.map(declareBinding).join('\n\n')}}`,
  { ...(await resolveConfig(OUTPUT)), filepath: OUTPUT },
);

if (!process.argv.includes('--check')) writeFileSync(OUTPUT, text);
if (readFileSync(OUTPUT, 'utf8') !== text) {
  console.error(`${OUTPUT} does not match native/. Run \`npm run build\` and commit it.`);
  process.exitCode = 1;
}

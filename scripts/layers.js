// The order of lib/ and native/: a folder may use itself and those before it, and nothing else.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';

const TOPICS = ['time', 'io', 'fs', 'net', 'process', 'system'];

const ORDER = [
  'base',
  ...['node', 'addon', 'call', 'descriptors', 'async'].map((part) => `sys/${part}`),
  ...[...TOPICS, 'index.ts'].map((topic) => `unix/${topic}`),
  ...[...TOPICS, 'index.ts'].map((topic) => `linux/${topic}`),
  ...['files', 'process', 'daemon', 'net', 'http'].map((topic) => `kit/${topic}`),
  'index.ts',
];

/** The kit is written as a user's program could be. */
const NOT_FOR_THE_KIT = /^sys\/(addon\/binding|async\/jobs|descriptors\/fd-state)\./;

const folderOf = (path) => ORDER.find((each) => `${path}/`.startsWith(`${each}/`));

/** Why `from` may not use `to`, if it may not. Both are paths below lib/ or native/. */
export function violation(from, to) {
  const [user, used] = [folderOf(from), folderOf(to)];
  if (!user || !used) return `${user ? to : from} is in no folder of scripts/layers.js`;
  if (ORDER.indexOf(used) > ORDER.indexOf(user))
    return `${user} comes before ${used}, so it cannot use it`;
  if (from.startsWith('kit/') && NOT_FOR_THE_KIT.test(to)) return 'the kit never calls the addon';
  return undefined;
}

/** For ESLint. */
export const layersRule = {
  create(context) {
    const inLib = (path) => relative(resolve(context.cwd, 'lib'), path).replace(/\.js$/, '.ts');
    const visit = ({ source }) => {
      if (!source?.value?.startsWith('.')) return;
      const target = resolve(dirname(context.filename), source.value);
      const message = violation(inLib(context.filename), inLib(target));
      if (message) context.report({ node: source, message });
    };
    return {
      'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration': visit,
    };
  },
};

// Run by itself, it checks the C++.
if (process.argv[1] === import.meta.filename) {
  for (const file of readdirSync('native', { recursive: true })) {
    if (!/\.(cc|h)$/.test(file)) continue;
    for (const [, header] of readFileSync(`native/${file}`, 'utf8').matchAll(
      /^#include "(.*)"/gm,
    )) {
      const message = violation(file, header);
      if (message === undefined) continue;
      console.error(`native/${file} includes ${header}: ${message}`);
      process.exitCode = 1;
    }
  }
}

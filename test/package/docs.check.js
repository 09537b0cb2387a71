// npm run test:docs: every code block of the manual is checked, and each program is run.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { after, test } from 'node:test';
import { fileURLToPath } from 'node:url';

const inRoot = join.bind(undefined, fileURLToPath(new URL('../..', import.meta.url)));
const read = (path) => readFileSync(inRoot(path), 'utf8');
const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(inRoot('docs')).map((name) => `docs/${name}`),
];

const blocks = PAGES.flatMap((page) =>
  [...read(page).matchAll(/^```(\w*)\n(.*?)^```$/gms)].map(([, language, code], index) => {
    const [, source] = /^\/\/ ((?:lib|native|test)\/\S+)\n/.exec(code) ?? [];
    return {
      name: `${page.replace(/\W/g, '-')}-${index + 1}`,
      kind: source ? 'excerpt' : language,
      code,
      source,
    };
  }),
);
const ofKind = (wanted) => blocks.filter(({ kind }) => kind === wanted);

const scratch = mkdtempSync(join(tmpdir(), 'core-unix-docs-'));
after(() => rmSync(scratch, { recursive: true }));

test('every block is of a kind that is checked', () => {
  assert.deepEqual(
    blocks.filter(({ kind }) => !['ts', 'sh', 'excerpt', 'text'].includes(kind)),
    [],
  );
});

test('the programs, and the tests of the types, type-check', () => {
  mkdirSync(join(scratch, 'node_modules'));
  symlinkSync(inRoot(), join(scratch, 'node_modules/core-unix'));
  symlinkSync(inRoot('node_modules/@types'), join(scratch, 'node_modules/@types'));
  for (const { name, code } of ofKind('ts')) writeFileSync(join(scratch, `${name}.mts`), code);
  writeFileSync(join(scratch, 'types.mts'), read('test/package/types.ts'));
  const compilerOptions = { strict: true, target: 'es2023', module: 'nodenext', types: ['node'] };
  writeFileSync(join(scratch, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  execFileSync(inRoot('node_modules/.bin/tsc'), { cwd: scratch, stdio: 'inherit' });
});

for (const { name, code } of ofKind('ts')) {
  test(`${name} runs, and prints what its comments say`, () => {
    const cwd = mkdtempSync(join(scratch, 'run-'));
    const printed = execFileSync(process.execPath, [join(scratch, `${name}.mjs`)], {
      cwd,
      encoding: 'utf8',
      env: { ...process.env, NOTIFY_SOCKET: undefined }, // No example speaks to a real systemd.
      timeout: 60_000,
    });
    for (const [, promised] of code.matchAll(/console\.log\(.*; \/\/ (.*)/g))
      assert.ok(printed.split('\n').includes(promised), `${promised} in:\n${printed}`);
  });
}

test('each excerpt is still in its file', () => {
  for (const { code, source } of ofKind('excerpt')) {
    for (const part of code.slice(code.indexOf('\n') + 1).split('\n\n'))
      assert.ok(read(source).includes(part), `${source} lacks:\n${part}`);
  }
});

test('each name in a diagram is still in the source', () => {
  const source = ['lib', 'native']
    .flatMap((root) =>
      readdirSync(inRoot(root), { recursive: true }).map((file) => join(root, file)),
    )
    .filter((file) => /\.(ts|cc|h)$/.test(file))
    .map(read)
    .join('\n');
  const names = ofKind('text').flatMap(({ code }) => code.match(/\b\w*[a-z][A-Z_]\w+/g) ?? []);
  assert.notEqual(names.length, 0);
  assert.deepEqual(
    names.filter((name) => !new RegExp(`\\b${name}\\b`).test(source)),
    [],
  );
});

test('each shell command is one that CI runs', () => {
  const commands = ofKind('sh').flatMap(({ code }) =>
    code
      .replace(/ *#.*/g, '')
      .trim()
      .split(/\n| && /),
  );
  const inCi = read('.ci/run')
    .split('\n')
    .map((line) => line.trim());
  assert.deepEqual(
    commands.filter((command) => !inCi.includes(command)),
    [],
  );
});

const proseOf = (page) => read(page).replace(/^```.*?^```$/gms, '');

const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('each link leads to a file, and to a heading if it names one', () => {
  const broken = PAGES.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(inRoot(target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  assert.deepEqual(broken, []);
});

test('each call that the text names is exported', async () => {
  const library = await import('core-unix');
  // A name that ends in … stands for several.
  const names = PAGES.flatMap(
    (page) => proseOf(page).match(/\b(Unix|Linux|Process|Files|Daemon|Net)(\.\w+)+\b(?!…)/g) ?? [],
  );
  assert.notEqual(names.length, 0);
  assert.deepEqual(
    names.filter((name) => !name.split('.').reduce((owner, key) => owner?.[key], library)),
    [],
  );
});

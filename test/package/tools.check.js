// npm run test:tools, after npm run build: the tarball in test runners, compilers and bundlers.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { installed, ROOT, run, userEnv } from './installed.js';

const FIXTURES = join(ROOT, 'test/package/tools');

/** Installs the tools under build-tools/, once for each lock file, and gives their node_modules. */
function installTools() {
  const lock = readFileSync(join(FIXTURES, 'package-lock.json'));
  const folder = join(ROOT, 'build-tools', `js-${createHash('sha1').update(lock).digest('hex')}`);
  if (!existsSync(folder)) {
    const part = `${folder}.part`;
    for (const name of ['package.json', 'package-lock.json'])
      cpSync(join(FIXTURES, name), join(part, name));
    run(part, ['npm', 'ci', '--no-audit', '--prefer-offline', '--ignore-scripts']);
    renameSync(part, folder);
  }
  return join(folder, 'node_modules');
}

const TOOLS = installTools();
const project = installed();
const PACKAGE = join(project, 'node_modules/core-unix');
for (const name of ['commonjs', 'modules', 'bundled'])
  cpSync(join(FIXTURES, name), join(project, name), { recursive: true });

const node = (folder, args, variables) =>
  run(join(project, folder), [process.execPath, ...args], variables, 120_000);

/** What a program that must fail says. */
function complaintOf(...args) {
  const options = { cwd: project, env: userEnv, encoding: 'utf8' };
  const { status, stderr } = spawnSync(process.execPath, args, options);
  assert.equal(status, 1, stderr);
  return stderr;
}

/** jest and vitest write the same report. */
function assertPassed(json, count) {
  const { numPassedTests, numTotalTests, openHandles = [] } = JSON.parse(json);
  assert.deepEqual([numPassedTests, numTotalTests, openHandles], [count, count, []]);
}

const IN_SUITE = 9;
const ONLY_FOR_JEST = 4;

test('import and require give the same names, and one copy of each', async () => {
  const require = createRequire(join(project, 'package.json'));
  writeFileSync(join(project, 'import.js'), 'export default (name) => import(name);');
  const { default: importThere } = await import(join(project, 'import.js'));
  for (const name of ['core-unix', 'core-unix/unix', 'core-unix/linux', 'core-unix/http'])
    assert.deepEqual({ ...require(name) }, { ...(await importThere(name)) });
});

for (const name of ['jest', 'jest-29']) {
  // With --detectOpenHandles all files run in one process, which must then end by itself.
  const jest = [join(TOOLS, name, 'bin/jest.js'), '--json', '--detectOpenHandles'];
  jest.push(`--cacheDirectory=${join(project, 'cache')}`);

  test(`${name}, with no set-up`, () =>
    assertPassed(node('commonjs', jest), IN_SUITE + ONLY_FOR_JEST));

  test(`${name}, with ES modules`, () => {
    const args = ['--experimental-vm-modules', ...jest, '--transform={}', 'modules/import'];
    assertPassed(node('.', args), IN_SUITE);
  });
}

for (const pool of ['forks', 'threads', 'vmThreads']) {
  test(`vitest, in ${pool}`, () => {
    const vitest = [join(TOOLS, 'vitest/vitest.mjs'), 'run', '--globals', '--reporter=json'];
    assertPassed(node('.', [...vitest, `--pool=${pool}`, 'modules/import']), IN_SUITE);
  });
}

const ts = createRequire(`${TOOLS}/`)('typescript');
const parsed = new Map();

/** The errors in `files` and in all our declarations, as with skipLibCheck off. */
function typeErrors(settings, files) {
  const common = { strict: true, target: 'es2022', lib: ['es2022'], types: ['node'] };
  const { options } = ts.convertCompilerOptionsFromJson(
    { ...common, ...settings, typeRoots: [join(TOOLS, '@types')] },
    project,
  );
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (path, ...rest) => {
    if (!path.startsWith(`${TOOLS}/typescript`)) return getSourceFile(path, ...rest);
    if (!parsed.has(path)) parsed.set(path, getSourceFile(path, ...rest));
    return parsed.get(path);
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(project, name), text);
  const paths = Object.keys(files).map((name) => join(project, name));
  const program = ts.createProgram(paths, options, host);
  const ours = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(project));
  assert.ok(ours.some(({ fileName }) => fileName.startsWith(PACKAGE)));
  const errors = ours.flatMap((file) => ts.getPreEmitDiagnostics(program, file));
  return ts.formatDiagnostics(errors, host);
}

const USES = `import { Process } from 'core-unix';
  import { serveStatic } from 'core-unix/http';
  import { Timerfd } from 'core-unix/linux';
  import { stat } from 'core-unix/unix';
  export const used = [Process.run('true'), serveStatic('.'), Timerfd.create];
  // @ts-expect-error -- it would pass if the types were lost
  export const size: string = stat('/').unwrap().size;`;

const TESTS_OF_TYPES = { 'types.mts': readFileSync(join(ROOT, 'test/package/types.ts'), 'utf8') };

// Classes with private members are told apart by where they are declared.
const MIXED = {
  'required.cts': "export { FileDescr, Span } from 'core-unix';",
  'mixed.mts': `import { type Span, Unix } from 'core-unix';
    import * as required from './required.cjs';
    export const span: Span = required.Span.ofSec(1);
    export const fd: required.FileDescr = Unix.stdin;`,
};

for (const [moduleResolution, module, files] of [
  ['node10', 'commonjs', { 'uses.ts': USES }],
  ['node16', 'node16', { 'uses.cts': USES }],
  ['nodenext', 'nodenext', { 'uses.mts': USES, ...MIXED, ...TESTS_OF_TYPES }],
  ['bundler', 'esnext', { 'uses.ts': USES }],
]) {
  test(`TypeScript ${ts.version}, with moduleResolution ${moduleResolution}`, () =>
    assert.equal(typeErrors({ moduleResolution, module }, files), ''));
}

test('under the permission model it asks for --allow-addons, and then is not bound', () => {
  const isStable = process.allowedNodeEnvironmentFlags.has('--permission');
  const source = `import { Unix } from 'core-unix';
    console.log(process.permission.has('fs.read', '/etc'), Unix.stat('/etc').ok);`;
  writeFileSync(join(project, 'permission.js'), source);
  const flags = [
    isStable ? '--permission' : '--experimental-permission',
    `--allow-fs-read=${project}/*`,
  ];
  const complaint = complaintOf(...flags, 'permission.js');
  assert.match(complaint, /^Run Node with --allow-addons/m);
  assert.doesNotMatch(complaint, /npm rebuild/);
  assert.equal(node('.', [...flags, '--allow-addons', 'permission.js']), 'false true');
});

for (const bundler of ['webpack', 'esbuild', 'vite']) {
  const bundle = (how) => node('bundled', ['build.cjs', bundler, how], { NODE_PATH: TOOLS });
  const WORKS = 'ran true true function';

  test(`${bundler}: marked external, it works`, () =>
    assert.equal(node('.', [bundle('external')]), WORKS));

  test(`${bundler}: inlined, it fails here too, until it is told where the addon is`, () => {
    const path = bundle('inlined');
    assert.ok(!readFileSync(path, 'utf8').includes(project), 'the bundle names this machine');
    assert.match(complaintOf(path), /^Error: core-unix is in a bundle.*\nMark it as external/m);
    const CORE_UNIX_ADDON = join(PACKAGE, `prebuilds/linux-${process.arch}/core-unix.glibc.node`);
    assert.equal(node('.', [path], { CORE_UNIX_ADDON }), WORKS);
  });
}

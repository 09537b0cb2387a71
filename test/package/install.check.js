// npm run test:install, after npm run build: the package as its users get it.
import assert from 'node:assert/strict';
import { copyFileSync, cpSync, existsSync, mkdtempSync, readdirSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { NPM_INSTALL, pack, projectAfter, ROOT, run, scratch, tool } from './installed.js';

const tarball = pack();
const noCompiler = { PATH: mkdtempSync(join(scratch, 'bin-')) };
for (const name of ['node', 'npm', 'sh'])
  symlinkSync(run(ROOT, ['sh', '-c', `command -v ${name}`]), join(noCompiler.PATH, name));

const compiled = (folder) => existsSync(join(folder, 'node_modules/core-unix/build'));

/** Installs into an empty folder, and tries the package there through both import and require. */
function install(command, variables) {
  const folder = projectAfter(command, variables);
  copyFileSync(new URL('smoke.cjs', import.meta.url), join(folder, 'smoke.cjs'));
  for (const how of ['import', 'require'])
    assert.equal(run(folder, ['node', 'smoke.cjs', how], variables), 'works on x64');
  return folder;
}

test('the tarball has the binaries, the JavaScript, the types, the sources and the manual, and nothing else', () => {
  const files = run(ROOT, ['tar', '-tzf', tarball])
    .split('\n')
    .map((path) => path.replace('package/', ''));
  const others = files.filter(
    (path) => !/^(native\/.*\.(cc|h|txt)|dist\/types\/.*\.d\.ts)$/.test(path),
  );
  assert.deepEqual(
    new Set(others),
    new Set([
      'LICENSE',
      'README.md',
      'binding.gyp',
      'dist/core.cjs',
      ...['http', 'index', 'linux', 'unix'].flatMap((name) =>
        ['cjs', 'd.ts', 'js'].map((extension) => `dist/${name}.${extension}`),
      ),
      'dist/index.bundler.js',
      'dist/types/package.json',
      ...readdirSync(join(ROOT, 'docs')).map((page) => `docs/${page}`),
      'package.json',
      'prebuilds/linux-arm64/core-unix.glibc.node',
      'prebuilds/linux-arm64/core-unix.musl.node',
      'prebuilds/linux-x64/core-unix.glibc.node',
      'prebuilds/linux-x64/core-unix.musl.node',
      'scripts/build-keeper.js',
      'scripts/build-native.js',
      'scripts/native-config.js',
    ]),
  );
});

test('publint and arethetypeswrong are clean', () => {
  run(ROOT, ['npx', 'publint', '--strict', tarball]);
  run(ROOT, ['npx', 'attw', tarball]);
});

test('npm needs no compiler and no script', async (t) => {
  const folder = install([...NPM_INSTALL, '--ignore-scripts', tarball], noCompiler);
  const smoke = (runtime) => run(folder, [runtime, 'smoke.cjs', 'import']);

  await t.test('the same files run on Bun', () => {
    assert.equal(smoke(`${tool('@oven/bun-linux-x64@1.5.0')}/bin/bun`), 'works on x64');
  });

  await t.test('it works when the files have lost their modes', () => {
    run(folder, ['find', 'node_modules', '-type', 'f', '-exec', 'chmod', '444', '{}', '+']);
    assert.equal(smoke('node'), 'works on x64');
  });
});

test('with scripts on, npm still compiles nothing', () => {
  assert.ok(!compiled(install([...NPM_INSTALL, tarball], noCompiler)));
});

test('pnpm needs no compiler and no script', () => {
  const pnpm = ['node', `${tool('pnpm@10.20.0')}/bin/pnpm.cjs`, 'add', '--ignore-scripts'];
  install([...pnpm, '--store-dir', join(scratch, 'store'), tarball], noCompiler);
});

test('build_from_source passes over the prebuilt binary, and says what it lacks', () => {
  const variables = { ...noCompiler, npm_config_build_from_source: 'true' };
  assert.throws(
    () => projectAfter([...NPM_INSTALL, tarball], variables),
    /core-unix: the build failed\. It needs node-gyp, python3, make and g\+\+/,
  );
});

// npm runs `prepare` in a clone and packs it. That tarball has no binary, so its sources are compiled.
test('a git URL builds', () => {
  const copy = join(scratch, 'checkout');
  const isSource = (path) =>
    !/^(\.git|prebuilds|build(-.*)?|(.*\/)?(dist|node_modules))$/.test(relative(ROOT, path));
  cpSync(ROOT, copy, { recursive: true, filter: isSource });
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@localhost'];
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Copy']])
    run(copy, [...git, ...args]);
  assert.ok(compiled(install([...NPM_INSTALL, `git+${pathToFileURL(copy)}`])));
});

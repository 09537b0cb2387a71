// npm run test:runtimes, after npm run build: the tarball on Bun, on Deno and under gVisor.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { installed, ROOT, tool, userEnv } from './installed.js';

const folder = installed();
cpSync(new URL('runtimes', import.meta.url), folder, { recursive: true });
cpSync(new URL('smoke.cjs', import.meta.url), join(folder, 'smoke.cjs'));
for (const path of ['examples/dist', 'README.md'])
  cpSync(join(ROOT, path), join(folder, path), { recursive: true });

const NODE = [process.execPath];
const BUN = [`${tool('@oven/bun-linux-x64@1.5.0')}/bin/bun`];
const DENO = [`${tool('@deno/linux-x64-glibc@2.9.6')}/deno`, 'run', '--allow-all'];
const GVISOR = ['runsc', '--network=none', '--ignore-cgroups', 'do', '--cwd', folder, ...NODE];

/** The lines that a program prints. It must end by itself, with `expected`. */
function linesOf([program, ...flags], args, expected = 0) {
  const { status, signal, stdout, stderr, error } = spawnSync(program, [...flags, ...args], {
    cwd: folder,
    env: { ...userEnv, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' },
    stdio: ['ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
    timeout: 120_000,
  });
  assert.equal(signal ?? status, expected, `${error ?? ''}\n${stdout}${stderr}`);
  return stdout.trim().split('\n');
}

const passes = (command, script) => assert.equal(linesOf(command, [script]).at(-1), 'all passed');

test('the addon needs no symbol of libuv to load', () => {
  const addon = `node_modules/core-unix/prebuilds/linux-${process.arch}/core-unix.glibc.node`;
  const symbols = execFileSync('nm', ['-Du', addon], { cwd: folder, encoding: 'utf8' });
  assert.match(symbols, / w uv_poll_start/);
  assert.deepEqual(symbols.match(/ U uv_.*/g), null);
});

test('Node passes what is asked of the others', () => passes(NODE, 'calls.js'));

for (const [name, command] of Object.entries({ Bun: BUN, Deno: DENO })) {
  test(`${name}: blocking calls, async calls and Process work`, () => {
    assert.deepEqual(linesOf(command, ['smoke.cjs', 'require']), [`works on ${process.arch}`]);
    passes(command, 'calls.js');
  });

  test(`${name}: what needs Node's sockets falls back on streams, or says why not`, () =>
    passes(command, 'sockets.js'));

  test(`${name}: a Worker leaves no thread or descriptor, however it ends`, () =>
    passes(command, 'workers.js'));

  test(`${name}: the process stays while a call is pending, and no longer`, () => {
    assert.deepEqual(linesOf(command, ['lifetime.js', 'stays']), ['slept', 'ran', 'locked']);
    assert.deepEqual(linesOf(command, ['lifetime.js', 'unref']), ['waiting']);
    assert.deepEqual(linesOf(command, ['lifetime.js', 'exit'], 7), ['waiting']);
  });
}

test('gVisor: blocking calls, async calls and Process work', () => passes(GVISOR, 'calls.js'));

test('gVisor: what it cannot do gives an error that says why', () => passes(GVISOR, 'gvisor.js'));

test('gVisor: the file server runs', () => {
  const lines = linesOf(GVISOR, ['examples/dist/file-server/main.js']);
  assert.equal(lines.filter((line) => line.endsWith('bytes match the file')).length, 2);
});

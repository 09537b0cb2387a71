// The package as a user has it: what has been built here, packed and installed in an empty folder.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Our environment, without what would lead a program back to this checkout. */
export const userEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(CORE_UNIX_ADDON|npm_(config_local_prefix|package|lifecycle))/.test(name),
  ),
);

/** The output of a command that must succeed. */
export function run(cwd, [program, ...args], variables, timeout) {
  const options = { cwd, env: { ...userEnv, ...variables }, encoding: 'utf8', timeout };
  const { status, stdout, stderr, error } = spawnSync(program, args, options);
  assert.equal(status, 0, `${program} ${args.join(' ')}: ${error ?? ''}\n${stdout}${stderr}`);
  return stdout.trim();
}

/** A folder that is removed at exit. */
export const scratch = mkdtempSync(join(tmpdir(), 'core-unix-installed-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

/** The folder of an unpacked npm package. */
export const tool = (name) => run(ROOT, ['scripts/tool.sh', name]);

/** The tarball. CORE_UNIX_ADDON stands in for the prebuilt binary, which takes minutes to make. */
export function pack() {
  const addon = process.env.CORE_UNIX_ADDON;
  if (!addon && !existsSync(join(ROOT, 'prebuilds'))) run(ROOT, ['npm', 'run', 'release']);
  // npm runs `prepare` even with --ignore-scripts, so a copy without it is packed.
  const copy = join(scratch, 'package');
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  delete manifest.scripts.prepare;
  const tops = manifest.files.map((pattern) => pattern.split('/')[0]);
  for (const top of new Set([...tops, 'LICENSE', 'README.md'])) {
    if (existsSync(join(ROOT, top))) cpSync(join(ROOT, top), join(copy, top), { recursive: true });
  }
  writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest));
  if (addon)
    cpSync(resolve(addon), join(copy, `prebuilds/linux-${process.arch}/core-unix.glibc.node`));
  return join(copy, run(copy, ['npm', 'pack', '--silent']).split('\n').at(-1));
}

export const NPM_INSTALL = ['npm', 'install', '--no-audit', '--prefer-offline'];

/** A new project in which `command` has been run. */
export function projectAfter(command, variables) {
  const project = mkdtempSync(join(scratch, 'user-'));
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  run(project, command, variables);
  return project;
}

let folder;

/** A project that depends on the tarball. It is made once. */
export const installed = () =>
  (folder ??= projectAfter([...NPM_INSTALL, '--ignore-scripts', pack()]));

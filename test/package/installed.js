// The package as a user has it: what has been built here, packed and installed in an empty folder.
import { execFileSync } from 'node:child_process';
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

const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, env: userEnv, encoding: 'utf8' }).trim();

/** The folder of an unpacked npm package. */
export const tool = (name) => run(ROOT, 'scripts/tool.sh', name);

function pack(scratch) {
  const addon = process.env.CORE_UNIX_ADDON;
  if (!addon && !existsSync(join(ROOT, 'prebuilds'))) run(ROOT, 'npm', 'run', 'release');
  // npm runs `prepare` even with --ignore-scripts, so a copy without it is packed.
  const copy = join(scratch, 'package');
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  delete manifest.scripts.prepare;
  for (const top of new Set(manifest.files.map((pattern) => pattern.split('/')[0]))) {
    if (existsSync(join(ROOT, top))) cpSync(join(ROOT, top), join(copy, top), { recursive: true });
  }
  writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest));
  if (addon)
    cpSync(resolve(addon), join(copy, `prebuilds/linux-${process.arch}/core-unix.glibc.node`));
  return join(copy, run(copy, 'npm', 'pack', '--silent').split('\n').at(-1));
}

let folder;

/**
 * A project that depends on the tarball. It is made once, and removed at exit. CORE_UNIX_ADDON stands
 * in for the prebuilt binary, which takes minutes to make.
 */
export function installed() {
  if (folder !== undefined) return folder;
  const scratch = mkdtempSync(join(tmpdir(), 'core-unix-installed-'));
  process.on('exit', () => rmSync(scratch, { recursive: true }));
  const tarball = pack(scratch);
  const project = mkdtempSync(join(scratch, 'user-'));
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  run(project, 'npm', 'install', '--no-audit', '--prefer-offline', '--ignore-scripts', tarball);
  return (folder = project);
}

// Finds the addon: one that was compiled here, or else a prebuilt one.
import { nodeFs, nodePath } from '../../base/builtins.js';
import { possibleLibcs } from './libc.js';

export type Addon = Record<string, unknown>;

const IN_A_BUNDLE = [
  'core-unix is in a bundle, where it cannot find its native addon.',
  'Mark it as external, with its subpaths, and install it where the bundle runs.',
];

function throwCannotLoad(lines: readonly string[]): never {
  throw Object.assign(new Error(lines.join('\n')), { code: 'ERR_CORE_UNIX_ADDON' });
}

function candidates(): string[] {
  const chosen = process.env.CORE_UNIX_ADDON;
  if (chosen) return [nodePath().resolve(chosen)];
  // A bundle has no such name. It may have `__dirname`, but as it was on the machine that built it.
  const { filename } = module as { filename?: string };
  if (filename === undefined) throwCannotLoad(IN_A_BUNDLE);
  const root = nodePath().join(filename, '../..');
  return [
    `${root}/build/Release/core_unix.node`,
    ...possibleLibcs().map(
      (libc) => `${root}/prebuilds/linux-${process.arch}/core-unix.${libc}.node`,
    ),
  ];
}

function load(path: string): Addon {
  if (!nodeFs().existsSync(path)) throw new Error('it is not there');
  // Not through require's cache: a second copy of this module needs a second copy of the addon's state.
  const module = { exports: {} };
  process.dlopen(module, path);
  return module.exports;
}

/** By an error's code, or on Deno its name. */
const PERMISSIONS: Readonly<Record<string, string>> = {
  ERR_ACCESS_DENIED: 'Run Node with --allow-addons, and with --allow-fs-read for this package.',
  ERR_DLOPEN_DISABLED: 'Run Node with --allow-addons, and without --no-addons.',
  NotCapable: 'Run Deno with --allow-ffi and --allow-read.',
};

const OTHERWISE = [
  'To compile it, install python3, make and g++, and run `npm rebuild core-unix`.',
  'If you use a bundler, mark core-unix as external.',
].join('\n');

export function loadAddon(): Addon {
  const tried = [];
  let advice: string | undefined;
  for (const path of candidates()) {
    try {
      return load(path);
    } catch (thrown) {
      const { name, code = name, message } = thrown as NodeJS.ErrnoException;
      tried.push(`  ${path}: ${message}`);
      advice ??= PERMISSIONS[code];
    }
  }
  throwCannotLoad([
    `core-unix cannot load its native addon for linux-${process.arch}. It looked for:`,
    ...tried,
    advice ?? OTHERWISE,
  ]);
}

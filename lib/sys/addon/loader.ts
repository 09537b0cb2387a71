// Finds the addon: one that was compiled here, or else a prebuilt one.
import { nodeFs, nodePath, nodeUrl } from '../../base/builtins.js';

export type Addon = Record<string, unknown>;

/** By the dynamic loader that Node's own ELF header names. */
function usesMusl(): boolean {
  const { openSync, readSync, closeSync } = nodeFs();
  const start = Buffer.alloc(1024);
  try {
    const fd = openSync(process.execPath, 'r');
    readSync(fd, start);
    closeSync(fd);
  } catch {
    return false;
  }
  return start.includes('ld-musl');
}

function candidates(): string[] {
  const chosen = process.env.CORE_UNIX_ADDON;
  if (chosen) return [nodePath().resolve(chosen)];
  // A bundler may have left no URL.
  const { url } = import.meta as { url?: string };
  const root = url?.startsWith('file:')
    ? nodePath().join(nodeUrl().fileURLToPath(url), '../..')
    : '(a bundle)';
  return [
    `${root}/build/Release/core_unix.node`,
    `${root}/prebuilds/linux-${process.arch}/core-unix.glibc.node`,
  ];
}

function attempt(path: string): Addon | string {
  if (!nodeFs().existsSync(path)) return 'it is not there';
  if (path.endsWith('.glibc.node') && usesMusl()) return 'it is for glibc, and this is musl';
  // Not through require's cache: a second copy of this module needs a second copy of the addon's state.
  const module = { exports: {} };
  try {
    process.dlopen(module, path);
    return module.exports;
  } catch (thrown) {
    return (thrown as Error).message;
  }
}

export function loadAddon(): Addon {
  const tried = [];
  for (const path of candidates()) {
    const outcome = attempt(path);
    if (typeof outcome !== 'string') return outcome;
    tried.push(`  ${path}: ${outcome}`);
  }
  const message = [
    `core-unix cannot load its native addon for linux-${process.arch}. It looked for:`,
    ...tried,
    'To compile it, install python3, make and g++, and run `npm rebuild core-unix`.',
    'If you use a bundler, mark core-unix as external.',
  ];
  throw Object.assign(new Error(message.join('\n')), { code: 'ERR_CORE_UNIX_ADDON' });
}

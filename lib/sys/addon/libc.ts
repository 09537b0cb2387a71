import { nodeFs } from '../../base/builtins.js';

/** The start of the running program, where its ELF header names its dynamic loader. */
function programStart(): Buffer {
  const { openSync, readSync, closeSync } = nodeFs();
  const start = Buffer.alloc(1024);
  try {
    const fd = openSync(process.execPath, 'r');
    readSync(fd, start);
    closeSync(fd);
  } catch {
    // It may be hidden from us, or gone.
  }
  return start;
}

/**
 * The C libraries that this process may be running on. In doubt musl is first, since glibc refuses
 * a binary for musl, whereas musl tries to load one for glibc.
 */
export function possibleLibcs(): ('glibc' | 'musl')[] {
  const start = programStart();
  if (start.includes('ld-musl')) return ['musl'];
  return start.includes('ld-linux') ? ['glibc'] : ['musl', 'glibc'];
}

// What linux/fs/internal/served-file.ts does, with node:fs alone, for macOS, Windows, Bun and Deno.
import type { FileHandle } from 'node:fs/promises';
import { nodeFs, nodePath } from '../../../base/builtins.js';
import type { FileFacts } from '../../../linux/fs/internal/served-file.js';
import { Errno, errnoNamed } from '../../../sys/call/errno.js';

export interface PortableFile {
  readonly facts: FileFacts;
  readonly handle: FileHandle;
}

/** By its name, since libuv has numbers of its own on Windows. */
export function errnoOf(thrown: unknown): number {
  return -(errnoNamed((thrown as { code?: unknown }).code) ?? Errno.EIO);
}

async function realPathInside(root: string, path: string): Promise<string | undefined> {
  const { join, sep } = nodePath();
  const { realpath } = nodeFs().promises;
  const top = join(await realpath(root), sep);
  const real = await realpath(top + path);
  if (!join(real, sep).startsWith(top)) return undefined;
  return path.endsWith(sep) ? join(real, sep) : real;
}

async function openChecked(root: string | undefined, path: string): Promise<PortableFile | number> {
  const { promises, constants } = nodeFs();
  const real = root === undefined ? path : await realPathInside(root, path);
  if (real === undefined) return -Errno.EXDEV;
  const seen = await promises.stat(real);
  if (!seen.isFile()) return seen.isDirectory() ? -Errno.EISDIR : -Errno.ENXIO;

  // Windows has only the first of these, and the others count as 0 there.
  const { O_RDONLY, O_NONBLOCK, O_NOCTTY, O_NOFOLLOW } = constants;
  const flags = O_RDONLY | O_NONBLOCK | O_NOCTTY | (root === undefined ? 0 : O_NOFOLLOW);
  const handle = await promises.open(real, flags);
  let file;
  try {
    const facts = await handle.stat();
    if (!facts.isFile()) return -Errno.ENXIO;
    // A directory on the way may have become a link since it was checked.
    if (root !== undefined && (await promises.realpath(real)) !== real) return -Errno.EXDEV;
    return (file = { facts, handle });
  } finally {
    if (file === undefined) await handle.close();
  }
}

export function openPortably(
  root: string | undefined,
  path: string,
): Promise<PortableFile | number> {
  return openChecked(root, path).catch(errnoOf);
}

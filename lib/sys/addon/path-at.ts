import type { CBytes } from './types.js';

/** A path on its way to the addon: alone, or with the open directory that it starts from. */
export type PathAt = CBytes | readonly [directory: number, path: CBytes];

/** Whether it has a directory. */
export const hasDirectory = (file: unknown): file is readonly [number, CBytes] =>
  Array.isArray(file);

/** The path without its directory. */
export const pathOf = (file: PathAt): CBytes => (hasDirectory(file) ? file[1] : file);

/** Another path that starts where `file` does. */
export const withPath = (file: PathAt, path: CBytes): PathAt =>
  hasDirectory(file) ? [file[0], path] : path;

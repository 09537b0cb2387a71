import { quote } from '../../../base/describe.js';
import { orThrow, type SysResult, throwErrno } from '../../../sys/call/call.js';
import { lsDirDetailed } from '../readdir.js';
import { lstat } from '../stat.js';
import {
  charactersOf,
  compile,
  componentsOf,
  isHiddenFrom,
  literalOf,
  matches,
  type Pattern,
} from './pattern.js';

const MOST_PATHS = 1_000_000;

// A shell passes over what is absent or closed to it. Any other failure would hide real matches.
function unlessOutOfReach<T>(result: SysResult<T>): T | undefined {
  const passed = ['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM', 'ELOOP', 'ENAMETOOLONG'];
  return !result.ok && passed.includes(result.error.code) ? undefined : orThrow(result);
}

function namesIn(directory: Buffer, pattern: Pattern): Buffer[] {
  const listing = lsDirDetailed(directory.length > 0 ? directory : '.', { encoding: 'buffer' });
  return (unlessOutOfReach(listing) ?? [])
    .map(({ name }) => name)
    .filter((bytes) => {
      const name = charactersOf(bytes);
      return !isHiddenFrom(pattern, name) && matches(pattern, name);
    });
}

/** The paths that a pattern matches, sorted by their bytes. One with no wildcard gives none. */
export function glob(source: string): string[] {
  const components = componentsOf(compile(source));
  const literals = components.map(literalOf);
  if (!literals.includes(undefined)) return [];
  let paths = [Buffer.alloc(0)];
  for (const [index, pattern] of components.entries()) {
    const slash = Buffer.from(index < components.length - 1 ? '/' : '');
    const literal = literals[index];
    const longer = [];
    for (const path of paths) {
      for (const name of literal === undefined ? namesIn(path, pattern) : [Buffer.from(literal)])
        longer.push(Buffer.concat([path, name, slash]));
      if (longer.length > MOST_PATHS)
        throwErrno('E2BIG', `${quote(source)} matches over a million paths`);
    }
    paths = longer;
  }
  return paths
    .filter((path) => literals.at(-1) === undefined || unlessOutOfReach(lstat(path)) !== undefined)
    .sort((a, b) => a.compare(b))
    .map((path) => {
      const text = charactersOf(path);
      return text.isWellFormed()
        ? text
        : throwErrno('EILSEQ', `the name ${quote(path.toString())} is not UTF-8`);
    });
}

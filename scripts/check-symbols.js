// Prints the newest library versions that each binary needs, and fails if Node's own need less.
import { execFileSync } from 'node:child_process';

// Those of RHEL 8, on which Node's binaries are built.
const FLOOR = { GLIBC: '2.28', GLIBCXX: '3.4.25', CXXABI: '1.3.11', GCC: '7.0.0' };
const compare = (a, b) => a.localeCompare(b, 'en', { numeric: true });

for (const path of process.argv.slice(2)) {
  const symbols = execFileSync('readelf', ['--dyn-syms', '--wide', path], { encoding: 'utf8' });
  const newest = {};
  for (const [, name, library, version] of symbols.matchAll(/ UND (\S+?)@(\w+?)_([\d.]+)/g)) {
    if (compare(version, newest[library] ?? '0') > 0) newest[library] = version;
    if (compare(version, FLOOR[library] ?? '0') <= 0) continue;
    console.error(`${path}: ${name} needs ${library} ${version}`);
    process.exitCode = 1;
  }
  if (newest.GLIBC === undefined) throw new Error(`${path} names no version of glibc`);
  console.log(
    `${path}: ${Object.entries(newest)
      .map((each) => each.join(' '))
      .join(', ')}`,
  );
}

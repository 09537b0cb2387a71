// Prints what each prebuilt binary needs, and fails if a machine that runs Node may lack any of it.
import { execFileSync } from 'node:child_process';

// Those of RHEL 8, on which Node's binaries are built.
const FLOOR = { GLIBC: '2.28', GLIBCXX: '3.4.25', CXXABI: '1.3.11', GCC: '7.0.0' };
const compare = (a, b) => a.localeCompare(b, 'en', { numeric: true });

const FROM_NODE = /^(napi_|node_api_|uv_)/;
// The parts of libstdc++ that are not the same for each C library: locales, streams and call_once.
const NOT_PORTABLE = /locale|ctype|codecvt|mbstate|ios_base|stream|^_ZN?K?S[dio]|_once_/;
// musl 1.2.4 retired the names that end in 64. native/sys/call/musl.h says what ails the others.
const NOT_FROM_MUSL =
  /[a-z]64(_r)?$|^(clone|getlogin_r|initgroups|pwritev?|sendmmsg|f?statvfs|tcsendbreak)$/;

const readelf = (what, path) =>
  execFileSync('readelf', [what, '--wide', path], { encoding: 'utf8' });

function symbolsOf(path) {
  const rows = readelf('--dyn-syms', path).matchAll(
    / (GLOBAL|WEAK) .* (UND|\d+) ([^@\s]+)(?:@(\w+?)_([\d.]+))?/g,
  );
  return [...rows].map(([, binding, section, name, library, version]) => ({
    name,
    library,
    version,
    isWeak: binding === 'WEAK',
    isNeeded: section === 'UND',
  }));
}

/** A library that is missing from Node's own Alpine image, or a symbol that is missing from musl. */
function* faultsOnMusl(path, needs) {
  const cpu = readelf('--file-header', path).includes('AArch64') ? 'aarch64' : 'x86_64';
  const present = [`libc.musl-${cpu}.so.1`, 'libstdc++.so.6', 'libgcc_s.so.1'];
  const needed = [...readelf('--dynamic', path).matchAll(/\(NEEDED\).*\[(.*)\]/g)].map(
    ([, name]) => name,
  );
  for (const name of needed) if (!present.includes(name)) yield `it needs ${name}`;
  if (!needed.includes(present[0])) yield `it does not name ${present[0]}`;
  if (/TPOFF|TPREL/.test(readelf('--relocs', path).replaceAll(/DTP\w+/g, '')))
    yield "it has initial-exec TLS, which musl's dlopen refuses";

  const musl = symbolsOf(`/usr/lib/${cpu}-linux-musl/libc.so`).map(({ name }) => name);
  for (const { name, library, isWeak } of needs) {
    if (library === 'GLIBC') yield `${name} is glibc's`;
    else if (library) {
      if (NOT_PORTABLE.test(name)) yield `${name} differs in a libstdc++ for musl`;
    } else if (musl.includes(name)) {
      if (NOT_FROM_MUSL.test(name)) yield `${name} must not come from musl`;
    } else if (!isWeak && !FROM_NODE.test(name)) yield `${name} is not in musl`;
  }
}

for (const path of process.argv.slice(2)) {
  const needs = symbolsOf(path).filter(({ isNeeded }) => isNeeded);
  const isForMusl = path.endsWith('.musl.node');
  const faults = isForMusl ? [...faultsOnMusl(path, needs)] : [];
  const newest = {};
  for (const { name, library, version } of needs.filter((each) => each.library)) {
    if (compare(version, newest[library] ?? '0') > 0) newest[library] = version;
    if (compare(version, FLOOR[library] ?? '0') > 0)
      faults.push(`${name} needs ${library} ${version}`);
  }
  const expected = isForMusl ? 'GLIBCXX' : 'GLIBC';
  if (newest[expected] === undefined) faults.push(`it names no version of ${expected}`);
  for (const fault of faults) console.error(`${path}: ${fault}`);
  if (faults.length > 0) process.exitCode = 1;
  const versions = Object.entries(newest).map((each) => each.join(' '));
  console.log(`${path}: ${versions.join(', ')}`);
}

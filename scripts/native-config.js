// Prints one build setting, so that binding.gyp, CMakeLists.txt and clang-tidy share one list.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';

const native = new URL('../native/', import.meta.url);

const files = () =>
  readdirSync(native, { recursive: true })
    .map((file) => `native/${file}`)
    .sort();
const isSource = (file) => file.endsWith('.cc');
const isKeeper = (file) => file.includes('/internal/keeper/');
// What runs between clone and exec is in the keeper too.
const isChild = (file) =>
  /^native\/unix\/process\/internal\/(child-main|child-fds|execve|preexec|.*-steps)\./.test(file);

const ANONYMOUS_NAMESPACE = /^namespace \{$.*?^\} {2}\/\/ namespace$/gms;
// clang-format starts a line with a declaration only at namespace scope.
const DECLARED_NAME = /^(?=[\w[])(?!namespace ).*?(\w+)(?: final)?(?:[({[;]| [={:])/gm;
// These declare again what the C library's headers do.
const CLASHING_HEADER = /^#include <linux\/(fs|mman|tcp)\.h>/m;

const read = (file) => readFileSync(new URL(`../${file}`, native), 'utf8');
const namesIn = (text) => [...text.matchAll(DECLARED_NAME)].map(([, name]) => name);

/**
 * The sources in a few groups, each to be compiled as one file: most of a small file's time goes on
 * headers and templates. A group shares one anonymous namespace, so no name may be in it twice, or
 * hide a name of a header.
 */
function groups() {
  const headers = settings.headers().map(read);
  const shared = headers.filter((text) => text.includes('namespace core_unix {')).flatMap(namesIn);
  const all = [];
  for (const file of settings.sources()) {
    const text = read(file);
    const blocks = text.match(ANONYMOUS_NAMESPACE) ?? [];
    const names = blocks.flatMap(namesIn).filter((name) => name !== 'binding');
    const hasAny = (taken) => names.some((name) => taken.includes(name));
    const isAlone = CLASHING_HEADER.test(text) || hasAny(shared);
    let [group] = all
      .filter((each) => !isAlone && !each.isAlone && !hasAny(each.names))
      .sort((a, b) => a.files.length - b.files.length);
    if (group === undefined) all.push((group = { isAlone, files: [], names: [] }));
    group.files.push(file);
    group.names.push(...names);
  }
  return all.map((group) => group.files).sort((a, b) => b.length - a.length);
}

/** Writes a file in `folder` that includes each group, and gives their paths. */
function writeUnits(folder) {
  // Nearly every source has an object named `binding`.
  const include = (file, i) =>
    `#define binding binding${i}\n#include "${file.replace('native/', '')}"\n#undef binding\n`;
  mkdirSync(folder, { recursive: true });
  return groups().map((group, i) => {
    const path = `${folder}/unit${i}.cc`;
    const text = group.map(include).join('');
    if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeFileSync(path, text);
    return path;
  });
}

export const settings = {
  sources: () => files().filter((file) => isSource(file) && !isKeeper(file)),
  units: writeUnits,
  'keeper-sources': () =>
    files().filter((file) => isSource(file) && (isKeeper(file) || isChild(file))),
  headers: () => files().filter((file) => file.endsWith('.h')),
  'keeper-inputs': () => [...settings['keeper-sources'](), ...settings.headers()],
  flags: () => [
    ...read('native/compile_flags.txt').trim().split('\n'),
    ...(process.env.CORE_UNIX_WERROR === '1' ? ['-Werror'] : []),
  ],
  // Node unloads an addon with its last Worker, but our signal handler and threads live on. It also
  // exports its own copies of the standard library's templates, which would replace ours.
  'link-flags': () => ['-Wl,-z,nodelete', '-Wl,-Bsymbolic', '-pthread'],
  'node-headers': () => [resolve(process.execPath, '../../include/node')],
  'addon-api': () => [dirname(createRequire(import.meta.url).resolve('node-addon-api'))],
};

if (process.argv[1].endsWith('native-config.js'))
  console.log(settings[process.argv[2]](process.argv[3]).join('\n'));

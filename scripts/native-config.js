// Prints one build setting, so that binding.gyp, CMakeLists.txt and clang-tidy share one list.
import { readdirSync, readFileSync } from 'node:fs';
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

export const settings = {
  sources: () => files().filter((file) => isSource(file) && !isKeeper(file)),
  'keeper-sources': () =>
    files().filter((file) => isSource(file) && (isKeeper(file) || isChild(file))),
  'keeper-inputs': () => [
    ...settings['keeper-sources'](),
    ...files().filter((file) => file.endsWith('.h')),
  ],
  flags: () => [
    ...readFileSync(new URL('compile_flags.txt', native), 'utf8').trim().split('\n'),
    ...(process.env.CORE_UNIX_WERROR === '1' ? ['-Werror'] : []),
  ],
  // Node unloads an addon with its last Worker, but our signal handler and threads live on. It also
  // exports its own copies of the standard library's templates, which would replace ours.
  'link-flags': () => ['-Wl,-z,nodelete', '-Wl,-Bsymbolic', '-pthread'],
  'node-headers': () => [resolve(process.execPath, '../../include/node')],
  'addon-api': () => [dirname(createRequire(import.meta.url).resolve('node-addon-api'))],
};

if (process.argv[1].endsWith('native-config.js'))
  console.log(settings[process.argv[2]]().join('\n'));

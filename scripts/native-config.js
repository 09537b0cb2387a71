// Prints one build setting, so that binding.gyp, CMakeLists.txt and clang-tidy share one list.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';

const native = new URL('../native/', import.meta.url);

const settings = {
  sources: () =>
    readdirSync(native, { recursive: true })
      .filter((file) => file.endsWith('.cc'))
      .map((file) => `native/${file}`)
      .sort(),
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

console.log(settings[process.argv[2]]().join('\n'));

// build-keeper.js OUTPUT: compiles the keeper, and writes a C++ file that holds it for the addon.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { settings } from './native-config.js';

const output = resolve(process.argv[2]);
const program = `${output}.elf`;
const [compiler, ...given] = (process.env.CXX || 'c++').trim().split(/\s+/);
const compile = (args, stderr = 'inherit') =>
  execFileSync(compiler, [...given, ...args], {
    cwd: fileURLToPath(new URL('..', import.meta.url)),
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', stderr],
  });

const macros = compile(['-dM', '-E', '-xc++', '/dev/null']);
const isDefined = (name) => macros.includes(`#define ${name} `);

// As in keeper/runtime.cc. Some compilers harden by default, with calls into their libraries.
const withoutLibc =
  isDefined('__x86_64__') || isDefined('__aarch64__')
    ? [
        ...['-static', '-nostdlib', '-fno-pie', '-no-pie', '-fno-stack-protector'],
        ...['-fno-sanitize=all', '-U_FORTIFY_SOURCE', '-U_GLIBCXX_ASSERTIONS'],
        ...(isDefined('__clang__') ? ['-Qunused-arguments'] : []),
      ]
    : [];

/** Not every linker knows `flag`. */
function ifKnown(flag) {
  try {
    compile([flag, '-shared', '-nostdlib', '-xc++', '/dev/null', `-o${program}`], 'ignore');
    return [flag];
  } catch {
    return [];
  }
}

mkdirSync(dirname(output), { recursive: true });
// Each tree writes and maps a copy, so every page and segment counts.
const small = [
  ...['-Os', '-fno-exceptions', '-fno-asynchronous-unwind-tables', '-ffunction-sections', '-s'],
  '-Wl,--gc-sections,--build-id=none,-z,noexecstack,-z,norelro',
  ...ifKnown('-Wl,-z,noseparate-code'),
];
const sources = settings['keeper-sources']();
compile([...settings.flags(), '-Inative', ...small, ...withoutLibc, ...sources, `-o${program}`]);
const bytes = readFileSync(program);
rmSync(program);
writeFileSync(
  output,
  `#include "unix/process/internal/slice.h"

namespace core_unix {
static const unsigned char kBytes[] = {${bytes.join()}};
extern const Slice<unsigned char> kKeeperProgram{kBytes, sizeof kBytes};
}
`,
);

// build-keeper.js OUTPUT: compiles the keeper, and writes a C++ file that holds it for the addon.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { settings } from './native-config.js';

const output = resolve(process.argv[2]);
const program = `${output}.elf`;
const [compiler, ...given] = (process.env.CXX || 'c++').trim().split(/\s+/);
const compile = (...args) =>
  execFileSync(compiler, [...given, ...args], {
    cwd: fileURLToPath(new URL('..', import.meta.url)),
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });

// As in keeper/runtime.cc.
const withoutLibc = /^(x86_64|aarch64)-/.test(compile('-dumpmachine'))
  ? ['-static', '-nostdlib', '-fno-pie', '-no-pie', '-fno-stack-protector', '-U_FORTIFY_SOURCE']
  : [];
const small = ['-O2', '-fno-exceptions', '-fno-asynchronous-unwind-tables', '-ffunction-sections'];
const linking = ['-s', '-Wl,--gc-sections,-z,noexecstack,-z,norelro'];

mkdirSync(dirname(output), { recursive: true });
compile(
  ...[settings.flags(), '-Inative', small, withoutLibc, linking].flat(),
  ...settings['keeper-sources'](),
  `-o${program}`,
);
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

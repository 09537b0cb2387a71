// Compiles the addon with node-gyp, against the running Node's own headers where it has them.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';

const prefix = resolve(process.execPath, '../..');
const headers = existsSync(join(prefix, 'include/node/uv.h')) ? [`--nodedir=${prefix}`] : [];
const args = ['configure', 'build', '--jobs=max', '--loglevel=error', ...headers];

const { status, error } = spawnSync('node-gyp', args, { stdio: 'inherit' });
if (error) console.error(`core-unix: cannot run node-gyp: ${error.message}`);
process.exitCode = status ?? 1;

// Compiles the addon with node-gyp. With --if-needed, as on install, not where a prebuilt one will do.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

function isNeeded() {
  if (process.platform !== 'linux') return false;
  const isCheckout = existsSync('lib');
  if (isCheckout || process.env.npm_config_build_from_source === 'true') return true;
  return spawnSync(process.execPath, ['dist/index.js'], { stdio: 'ignore' }).status !== 0;
}

if (!process.argv.includes('--if-needed') || isNeeded()) {
  // The running Node's own headers, where it has them, save a download.
  const prefix = resolve(process.execPath, '../..');
  const headers = existsSync(`${prefix}/include/node/uv.h`) ? [`--nodedir=${prefix}`] : [];
  const args = ['configure', 'build', '--jobs=max', '--loglevel=error', ...headers];
  const { status, error } = spawnSync('node-gyp', args, { stdio: 'inherit' });
  if (status !== 0) {
    console.error(
      `core-unix: ${error?.message ?? 'the build failed'}. It needs node-gyp, python3, make and g++, and on Alpine linux-headers.`,
    );
    process.exitCode = 1;
  }
}

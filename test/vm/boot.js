// boot.js x64|arm64 [COMMAND]: tries the tarball on Debian's kernel, where it is installed in /opt/core-unix.
// On x64 the checks in this folder follow, under systemd. COMMAND runs in place of it all.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { installed, ROOT } from '../package/installed.js';

const [arch, command] = process.argv.slice(2);
assert.ok(arch === 'x64' || arch === 'arm64', 'usage: boot.js x64|arm64 [COMMAND]');

const folder = installed();
assert.ok(
  existsSync(join(folder, `node_modules/core-unix/prebuilds/linux-${arch}`)),
  `there is no binary for ${arch}: npm run release makes it`,
);
chmodSync(folder, 0o755);
cpSync(join(ROOT, 'test/package/runtimes'), folder, { recursive: true });
cpSync(join(ROOT, 'test/package/smoke.cjs'), join(folder, 'smoke.cjs'));
cpSync(join(ROOT, 'examples/dist'), join(folder, 'examples/dist'), { recursive: true });

const TARBALL = `(
  cd /opt/core-unix && unset CORE_UNIX_ADDON && uname -rm &&
  node smoke.cjs import | grep -x 'works on ${arch}' && node calls.js && node abi.js
)`;
const [flag, checks] =
  arch === 'x64'
    ? ['--systemd', `${TARBALL} && node --test --test-reporter=spec test/vm/*.check.js`]
    : ['--arm64', TARBALL];

const args = [flag, '--share', folder, '/opt/core-unix', command ?? checks];
const { status, error } = spawnSync(join(ROOT, 'scripts/vm.sh'), args, { stdio: 'inherit' });
assert.ifError(error);
process.exitCode = status ?? 1;

// Programs that systemd starts, in the ways that the guide gives.
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { node, run } from './guest.js';

/** Gives the child's group and limits and those of its own parent process, or the error. */
async function limited({ Process }, reload) {
  const show = `${reload}; cd /sys/fs/cgroup$(cut -d: -f3 /proc/self/cgroup); pwd; cat memory.max cpu.max pids.max /proc/${process.ppid}/cgroup`;
  const limits = { memory: 2 ** 26, cpu: 1, pids: 9 };
  const result = await Process.output('sh', ['-c', show], { limits });
  return result.ok ? result.value.trim().split('\n') : result.error.message;
}

/** Under a shell that stays, as npm would. */
const underShell = (reload) => ['sh', '-c', '"$@"; exit $?', 'sh', ...node(limited, reload)];

function service(...options) {
  const flags = ['--quiet', '--wait', '--pipe', ...options];
  // systemd would expand the $ signs of a command line.
  writeFileSync(
    '/tmp/service',
    underShell(':')
      .map((word) => `'${word.replaceAll("'", "'\\''")}'`)
      .join(' '),
  );
  return JSON.parse(run('systemd-run', ...flags, 'sh', '/tmp/service'));
}

function assertLimited(lines, unit) {
  assert.ok(Array.isArray(lines), lines);
  const [group, memory, cpu, pids, shells] = lines;
  assert.match(group, new RegExp(`/${unit}/core-unix-child-[^/]+$`));
  assert.deepEqual([memory, cpu, pids], ['67108864', '100000 100000', '9']);
  assert.match(shells, new RegExp(`/${unit}/core-unix-main$`));
}

test('a service with Delegate=yes and User= limits its child', () => {
  assertLimited(service('--unit=app', '-pDelegate=yes', '-pUser=tester'), 'app.service');
});

test('a service without it is told how to get it, though root could write there', () => {
  assert.match(service(), /^EACCES.*Delegate=yes.*systemd-run --user --scope/);
});

test("a user's scope limits its child, also across a reload", () => {
  // In place of a login.
  const dropIn = '/run/systemd/system/user@.service.d';
  mkdirSync(dropIn, { recursive: true });
  writeFileSync(
    `${dropIn}/no-pam.conf`,
    '[Service]\nPAMName=\nEnvironment=XDG_RUNTIME_DIR=/run/user/%i SYSTEMD_GENERATOR_PATH=/none\n',
  );
  const standIn =
    '[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStart=install -d -o %i -m 700 /run/user/%i\n';
  writeFileSync('/run/systemd/system/user-runtime-dir@.service', standIn);
  run('systemctl', 'start', 'user@1000');

  const tester = [
    'setpriv',
    '--reuid=1000',
    '--regid=1000',
    '--clear-groups',
    'env',
    'XDG_RUNTIME_DIR=/run/user/1000',
  ];
  const scope = ['systemd-run', '--quiet', '--user', '--scope', '--unit=job', '-p', 'Delegate=yes'];
  assertLimited(
    JSON.parse(run(...tester, ...scope, ...underShell('systemctl --user daemon-reload'))),
    'job.scope',
  );
  run('systemctl', 'stop', 'user@1000');
});

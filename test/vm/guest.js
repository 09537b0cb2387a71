// For the checks in this folder. They change cgroups and swap, so they run only in the guest of `npm run test:vm`.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Linux } from 'core-unix';

assert.ok(existsSync('/etc/vm/command'), 'run this with npm run test:vm');

export const MiB = 2 ** 20;

/** A command that takes so many MiB at once, and ends. */
export const hog = (mib) => `dd if=/dev/zero of=/dev/null bs=${mib}M count=1 status=none`;

export const read = (...path) => readFileSync(path.join('/'), 'utf8').trim();

/** The directory of a process's group, by /proc. */
export const groupOf = (pid) =>
  `/sys/fs/cgroup${/^0::(.*)/m.exec(read('/proc', pid, 'cgroup'))[1]}`;

export const groupsIn = (path) =>
  readdirSync(path, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name);

/** Runs a program that must succeed, and gives its output. */
export function run(program, ...args) {
  const { status, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8' });
  assert.equal(status, 0, `${program}: ${stdout}${stderr}`);
  return stdout.trim();
}

/** The command line that prints what `body(api, input)` returns, as JSON. Only its text travels. */
export function node(body, input) {
  const call = `await (${body})(await import(${JSON.stringify(import.meta.resolve('core-unix'))}), ${JSON.stringify(input)})`;
  return [
    process.execPath,
    '--input-type=module',
    '--eval',
    `console.log(JSON.stringify(${call}))`,
  ];
}

export function failsWith(result, code, message = /./) {
  assert.equal(result.error?.code, code, result.error?.message);
  assert.match(result.error.message, message);
}

export async function eventually(holds) {
  for (let tries = 0; !holds(); tries++) {
    assert.ok(tries < 1000, `never came true: ${holds}`);
    await setTimeout(20);
  }
}

let made = 0;

/** A new group, which the test's end empties and removes. */
export function newGroup(t, options) {
  const group = Linux.Cgroup.create(`test.${process.pid}.${made++}`, options).unwrap();
  t.after(async () => {
    if (!existsSync(group.path)) return;
    group.kill().unwrap();
    (await group.emptyAsync()).unwrap();
    group.remove().unwrap();
  });
  return group;
}

/** Runs `body` while the kernel seems to this process to lack these files. */
export async function without(paths, body) {
  const only = paths.flatMap((path) => ['-P', path]);
  const args = ['-o', '/dev/null', '-e', 'inject=%file:error=ENOENT', ...only, '-p', process.pid];
  const tracer = spawn('strace', args, { stdio: 'ignore' });
  try {
    await eventually(() => !paths.some((path) => existsSync(path)));
    return await body();
  } finally {
    tracer.kill();
    await once(tracer, 'exit');
  }
}

/** Gives the machine swap until the test ends. */
export function addSwap(t) {
  const sized = '[ $(cat /sys/block/zram0/disksize) != 0 ] || echo 256M >/sys/block/zram0/disksize';
  run('sh', '-ec', `${sized}; mkswap /dev/zram0; swapon /dev/zram0`);
  t.after(() => run('swapoff', '/dev/zram0'));
}

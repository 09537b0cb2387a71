// Nothing here can change a cgroup. test/vm does that, on a kernel of its own.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Linux } from 'core-unix';
import { failsWith, inChild, needs, tempDir, test, throwsTypeError } from '../../helpers/index.js';

const { Cgroup } = Linux;
const parent = '/no/such/cgroup';

/** A wrapper that runs `command` on each cgroup2 mount, in a private mount namespace. */
const withMounts = (command) => [
  ...['unshare', '--mount', 'sh', '-ec'],
  `for m in $(findmnt -nrt cgroup2 -o TARGET); do ${command} "$m"; done; exec "$@"`,
  'sh',
];

test('a name is one level, and not like a file of the kernel', (t) => {
  const names = [
    '',
    '.',
    '..',
    '../up',
    'a/b',
    'a\nb',
    'a\0',
    'é'.repeat(128),
    'memory.max',
    'cpu.x',
  ];
  for (const name of [...names, 'core-unix-main', 'core-unix-child-1'])
    failsWith(t, Cgroup.create(name, { parent }), 'EINVAL', /name/);
  for (const name of ['web.1', '.hidden', 'memory', 'a b'])
    failsWith(t, Cgroup.create(name, { parent }), 'ENOENT');
});

test('limits are checked before anything is made', (t) => {
  const create = (limits) => Cgroup.create('job', { parent, limits });
  for (const limits of [
    { memory: 0 },
    { memory: 1.5 },
    { swap: -1 },
    { cpu: 0.001 },
    { cpu: NaN },
    { pids: 0 },
  ])
    failsWith(t, create(limits), 'EINVAL', new RegExp(`${Object.keys(limits)} must`));
  throwsTypeError(t, () => create({ memory: '1G' }), /memory must be a number/);
  throwsTypeError(t, () => create({ swap: null }), /swap must be a number/);
  throwsTypeError(t, () => create({ cpus: 1 }), /did you mean 'cpu'/);
  t.throws(() => new Cgroup.Cgroup('/'), { message: /use Linux\.Cgroup\.create/ });
});

test('a directory that only looks like a cgroup is refused', (t) => {
  const folder = tempDir(t);
  writeFileSync(join(folder, 'cgroup.procs'), '');
  failsWith(t, Cgroup.open(folder), 'EINVAL', /not a cgroup of version 2/);
  failsWith(t, Cgroup.create('job', { parent: folder }), 'EINVAL', /not a cgroup of version 2/);
});

const attempt = ({ Linux }) => {
  const { code, message } = Linux.Cgroup.create('job', { limits: { memory: 2 ** 30 } }).error;
  return { code, message };
};

needs(
  'root',
  'namespaces',
  'findmnt',
)('without cgroup v2 the error says how to get it', async (t) => {
  const { code, message } = await inChild(attempt, { wrapper: withMounts('umount -l') });
  t.is(code, 'ENOTSUP');
  t.regex(message, /cgroup v2 is not mounted.*Delegate=yes.*systemd-run --user --scope/);
});

needs(
  'root',
  'namespaces',
  'findmnt',
)('with no group to write to the error says how to get one', async (t) => {
  const { message } = await inChild(attempt, { wrapper: withMounts('mount -o remount,bind,ro') });
  t.regex(message, /Delegate=yes.*systemd-run --user --scope/);
  const membership = readFileSync('/proc/self/cgroup', 'utf8');
  const isHybrid = /:memory:/.test(membership) && /^0::/m.test(membership);
  if (isHybrid) t.regex(message, /cgroup v1 has the memory controller|systemd has not delegated/);
});

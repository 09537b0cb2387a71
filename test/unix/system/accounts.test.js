import { Unix } from 'core-unix';
import {
  accounts,
  CROWD,
  failsWith,
  inChild,
  injecting,
  needs,
  output,
  test,
} from '../../helpers/index.js';

const isolated = needs('root', 'namespaces');

test('look-ups agree with getent, and not found is undefined', async (t) => {
  const line = (entry) => Object.values(entry).join(':');
  for (const twin of ['', 'Async']) {
    for (const [key, how] of [
      ['root', 'name'],
      [0, 'uid'],
    ])
      t.is(
        line((await Unix.Passwd[`getby${how}${twin}`](key)).value),
        output('getent', ['passwd', 'root']),
      );
    for (const [key, how] of [
      ['root', 'name'],
      [0, 'gid'],
    ])
      t.is(
        line((await Unix.Group[`getby${how}${twin}`](key)).value),
        output('getent', ['group', 'root']),
      );
    t.is((await Unix.Passwd[`getbyname${twin}`]('no such user')).unwrap(), undefined);
  }
  t.is(Unix.Passwd.getpwents().value.map(line).join('\n'), output('getent', ['passwd']));
  t.is(
    [Unix.getuid(), Unix.getgid(), Unix.geteuid(), Unix.getegid()].join(),
    ['-ru', '-rg', '-u', '-g'].map((flag) => output('id', [flag])).join(),
  );
  t.true(Unix.getlogin().ok);
  failsWith(t, Unix.Passwd.getbyuid(-1), 'EINVAL');
});

isolated('a group of 5,000, the entry after it, and ids above 2^31 all resolve', async (t) => {
  const body = async ({ Unix }) => [
    (await Unix.Group.getbynameAsync('crowd')).value.mem,
    Unix.Group.getbyname('crew').value.gid,
    Unix.getgrouplist('ann', 1500).value,
    (await Unix.getgrouplistAsync('ann', 1500)).value,
    Unix.Passwd.getbyuid(4_000_000_000).value.gid,
    Unix.username().value,
    Unix.setuid(12).andThen(Unix.username).error.message,
  ];
  t.deepEqual(await inChild(body, { wrapper: accounts(t) }), [
    [...CROWD, 'ann'],
    1700,
    [1500, 1600, 1700],
    [1500, 1600, 1700],
    4_000_000_001,
    'root',
    'ENOENT: no such file or directory, username: uid 12 has no name',
  ]);
});

needs(
  'root',
  'namespaces',
  'strace',
)('a failing name service is an error, not a missing user', async (t) => {
  const wrapper = [...accounts(t), ...injecting('?open,openat:error=EIO'), '-P', '/etc/passwd'];
  t.is(await inChild(({ Unix }) => Unix.Passwd.getbyname('ann').error?.code, { wrapper }), 'EIO');
});

isolated('a change of ids reaches every thread', async (t) => {
  const body = async ({ Unix }) => {
    const fs = process.getBuiltinModule('fs');
    await fs.promises.stat('/');
    await Unix.waitpidAsync((await Unix.forkExecAsync({ prog: 'true', argv: ['true'] })).value);
    const everywhere = () => [
      ...new Set(
        fs.readdirSync('/proc/self/task').map((id) =>
          fs
            .readFileSync(`/proc/self/task/${id}/status`, 'utf8')
            .match(/^(Uid|Gid|Groups).*/gm)
            .join(' ')
            .replace(/\s+/g, ' ')
            .trim(),
        ),
      ),
    ];
    const steps = [
      Unix.initgroups('ann', 5),
      Unix.setresgid(1, 2, 3),
      Unix.setegid(4),
      Unix.setresuid(6, undefined, 7),
      Unix.seteuid(8),
    ];
    const first = [
      everywhere(),
      Unix.getresuid().value,
      Unix.getresgid().value,
      Unix.getgroups().value,
      Unix.setuid(0).error.code,
    ];
    for (const step of steps) step.unwrap();
    return first;
  };
  t.deepEqual(await inChild(body, { wrapper: accounts(t) }), [
    ['Uid: 6 8 7 8 Gid: 1 4 3 4 Groups: 5 1600 1700'],
    { real: 6, effective: 8, saved: 7 },
    { real: 1, effective: 4, saved: 3 },
    [5, 1600, 1700],
    'EPERM',
  ]);
  const high = ({ Unix }) => [
    Unix.setgroups([4e9]).ok,
    Unix.setgid(4e9).ok,
    Unix.setuid(4e9).ok,
    Unix.getuid(),
    Unix.getgroups().value,
  ];
  t.deepEqual(await inChild(high), [true, true, true, 4e9, [4e9]]);
});

test('at the descriptor limit a list of groups or users is EMFILE, not a shorter one', async (t) => {
  const body = async ({ Unix }, warm) => {
    await Unix.statAsync('/');
    if (warm) Unix.getgrouplist('root', 0).unwrap();
    Unix.RLimit.set('RLIMIT_NOFILE', { cur: 64, max: 64 }).unwrap();
    const spare = [];
    for (let copy; (copy = Unix.dup(0)).ok;) spare.push(copy.value);
    const results = [
      Unix.getgrouplist('root', 0),
      await Unix.getgrouplistAsync('root', 0),
      Unix.Passwd.getpwents(),
    ];
    for (const fd of spare) fd.close();
    return results.map((result) => result.error?.code ?? result.value);
  };
  for (const input of [false, true])
    t.deepEqual(await inChild(body, { input }), Array(3).fill('EMFILE'));
});

// Where musl's own function would give another result than glibc's.
import { readFileSync } from 'node:fs';
import { Unix } from 'core-unix';
import { accounts, inChild, needs, open, output, tempFile, test } from '../../helpers/index.js';

const isolated = needs('root', 'namespaces');

needs('taskset')('cores counts the CPUs that the process may not use', async (t) => {
  const [first] = /\d+/.exec(
    /^Cpus_allowed_list.*/m.exec(readFileSync('/proc/self/status', 'utf8')),
  );
  const cores = await inChild(({ Linux }) => Linux.cores().unwrap(), {
    wrapper: ['taskset', '-c', first],
  });
  t.is(cores, Number(output('getconf', ['_NPROCESSORS_ONLN'])));
});

isolated('a user can be in more than 32 groups, each once', async (t) => {
  const gids = Array.from({ length: 100 }, (_, i) => 1500 + i);
  const wrapper = accounts(t, { group: gids.map((gid) => `group${gid}:x:${gid}:ann`) });
  const body = ({ Unix }) => {
    Unix.initgroups('ann', 1500).unwrap();
    const status = process.getBuiltinModule('fs').readFileSync('/proc/self/status', 'utf8');
    const held = /^Groups:(.*)/m.exec(status)[1].trim().split(' ').map(Number);
    return [held, Unix.getgrouplist('ann', 1500).unwrap()];
  };
  t.deepEqual(await inChild(body, { wrapper }), [gids, gids]);
});

test('getlogin does not believe LOGNAME', async (t) => {
  const env = { ...process.env, LOGNAME: 'someone-else' };
  t.not(await inChild(({ Unix }) => Unix.getlogin().unwrap(), { env }), 'someone-else');
});

isolated('protocols and services come from their files, with their aliases', async (t) => {
  const wrapper = accounts(t, {
    protocols: ['# old 253', '', 'trial\t253 TRIAL try # a comment'],
    services: ['one 7001/tcp', 'two 7001/udp deux zwei#drei'],
    'nsswitch.conf': ['protocols: files', 'services: files'],
  });
  const body = ({ Unix: { Protocol, Service } }) =>
    [
      Protocol.getbyname('try'),
      Protocol.getbynumber(253),
      Service.getbyname('zwei'),
      Service.getbyport(7001, 'udp'),
      Service.getbyname('two', 'tcp'),
      Service.getbyname('drei'),
    ].map((found) => found.unwrap());
  const trial = { name: 'trial', aliases: ['TRIAL', 'try'], proto: 253 };
  const two = { name: 'two', aliases: ['deux', 'zwei'], port: 7001, proto: 'udp' };
  t.deepEqual(await inChild(body, { wrapper }), [trial, trial, two, two, undefined, undefined]);
});

test('only the first address has the canonical name', (t) => {
  const found = Unix.getaddrinfo('127.0.0.1', '1', { flags: ['AI_CANONNAME'] }).unwrap();
  t.deepEqual(
    found.slice(0, 2).map(({ canonname }) => canonname),
    ['127.0.0.1', ''],
  );
});

needs('python3')('statvfs gives the whole of fsid', (t) => {
  const source = 'import os; print(os.statvfs(".").f_fsid)';
  t.is(String(Unix.statvfs('.').unwrap().fsid), output('python3', ['-c', source]));
});

test('pwrite leaves O_APPEND in force, as Linux has it', (t) => {
  const path = tempFile(t, 'abc');
  Unix.pwrite(open(t, path, ['O_WRONLY', 'O_APPEND']), 'd', 0).unwrap();
  t.is(readFileSync(path, 'utf8'), 'abcd');
});

needs('strace')(
  'the kernel is asked for one sendmmsg, a backlog of 4096 and a break of the length given',
  async (t) => {
    const body = ({ Linux, Unix }) => {
      const [socket] = Unix.socketpair('PF_UNIX', 'SOCK_DGRAM').unwrap();
      Linux.sendmmsg(socket, [Buffer.from('a'), Buffer.from('b')]).unwrap();
      Unix.listen(socket);
      Unix.TerminalIo.tcsendbreak(socket, '250ms');
    };
    const log = tempFile(t);
    await inChild(body, { wrapper: ['strace', '-o', log, '-e', 'trace=sendmmsg,listen,ioctl'] });
    for (const call of [/^sendmmsg.* = 2$/m, /^listen\(\d+, 4096\)/m, /TCSBRKP, 3\)/])
      t.regex(readFileSync(log, 'utf8'), call);
  },
);

import { Daemon } from 'core-unix';
import { accounts, failsWith, inChild, injecting, needs, test } from '../../helpers/index.js';

const isolated = needs('root', 'namespaces');

async function dropAndLook({ Daemon, Process, Unix }, options) {
  const fs = process.getBuiltinModule('fs');
  await fs.promises.stat('/');
  const dropped = Daemon.dropPrivileges('ann', options);
  if (!dropped.ok) return [dropped.error.step, dropped.error.message];
  const summary = (status) =>
    status
      .match(/^(Uid|Gid|Groups|CapPrm|CapEff).*/gm)
      .join(' ')
      .replace(/\s+/g, ' ')
      .replace(/\b0+(?=\w)/g, '');
  const [main, ...others] = [
    process.pid,
    ...fs.readdirSync('/proc/self/task').filter((id) => id !== String(process.pid)),
  ].map((id) => summary(fs.readFileSync(`/proc/self/task/${id}/status`, 'utf8')));
  const program = summary(
    (await Process.run('cat', ['/proc/self/status'], { cwd: '/' })).value.stdout,
  );
  const bind = Unix.bind(Unix.socket('PF_INET', 'SOCK_STREAM').value, {
    kind: 'inet',
    address: '0.0.0.0',
    port: 80,
  });
  return {
    main,
    others: [...new Set([...others, program])],
    bind: bind.error?.code,
    regain: Unix.setuid(0).error.code,
  };
}

const ANN = 'Uid: 1500 1500 1500 1500 Gid: 1500 1500 1500 1500 Groups: 1500 1600 1700';
const POWERLESS = `${ANN} CapPrm: 0 CapEff: 0`;
const run = (t, input, ...more) =>
  inChild(dropAndLook, { input, wrapper: ['unshare', '--net', ...accounts(t), ...more] });

isolated('every thread becomes the user, for good', async (t) => {
  t.deepEqual(await run(t), {
    main: POWERLESS,
    others: [POWERLESS],
    bind: 'EACCES',
    regain: 'EPERM',
  });
});

isolated('a kept capability holds for the calling thread alone', async (t) => {
  t.deepEqual(await run(t, { keepCapabilities: ['CAP_NET_BIND_SERVICE'] }), {
    main: `${ANN} CapPrm: 400 CapEff: 400`,
    others: [POWERLESS],
    bind: undefined,
    regain: 'EPERM',
  });
});

needs(
  'root',
  'namespaces',
  'strace',
  'setpriv',
)('a failure names its step, and a change that did not happen is noticed', async (t) => {
  const [step, message] = await run(t, undefined, ...injecting('setresgid:error=EPERM'));
  t.is(step, 'setgid');
  t.regex(message, /EPERM.*'setgid'/);
  t.is((await run(t, undefined, ...injecting('setgroups:retval=0')))[0], 'verify');
  t.is((await run(t, undefined, 'setpriv', '--securebits', '+no_setuid_fixup'))[0], 'verify');
});

needs('root')('capset cannot make threads disagree about changing ids', async (t) => {
  const body = ({ Linux }) =>
    Linux.capset({ effective: [], permitted: [], inheritable: [] }).error.message;
  t.regex(await inChild(body), /CAP_SETUID must stay/);
});

test('what could not be a drop is refused before any change', (t) => {
  failsWith(t, Daemon.dropPrivileges('root'), 'EINVAL', /nothing to drop/);
  failsWith(t, Daemon.dropPrivileges('no such user'), 'ENOENT', /no such user/);
  failsWith(
    t,
    Daemon.dropPrivileges('no such user', { keepCapabilities: ['CAP_SETUID'] }),
    'EINVAL',
    /regained/,
  );
});

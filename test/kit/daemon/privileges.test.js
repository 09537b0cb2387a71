import { Daemon } from 'core-unix';
import {
  accounts,
  ambient,
  failsWith,
  inChild,
  injecting,
  needs,
  tempFile,
  test,
} from '../../helpers/index.js';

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

async function dropAmbient({ Daemon, Unix }, [user, secret]) {
  const fs = process.getBuiltinModule('fs');
  const { Worker } = process.getBuiltinModule('worker_threads');
  const worker = new Worker('setInterval(() => {}, 1000)', { eval: true });
  await process.getBuiltinModule('events').once(worker, 'online');
  worker.unref();
  const [holder, waiter] = [0, 1].map(() => Unix.openfile(secret, ['O_RDONLY']).unwrap());
  Unix.flock(holder, 'exclusive').unwrap();
  const waiting = Unix.flockBlockingAsync(waiter, 'exclusive');
  const before = await fs.promises.readFile(secret, 'utf8');
  const threads = fs
    .readdirSync('/proc/self/task')
    .map((id) => fs.openSync(`/proc/self/task/${id}/status`));
  Daemon.dropPrivileges(user, { group: 1500 }).unwrap();
  const sets = threads.flatMap((fd) =>
    fs.readFileSync(fd, 'utf8').match(/(?<=^Cap[IPEA].*\t).*/gm),
  );
  holder.close();
  return [
    before,
    await fs.promises.readFile(secret).catch(({ code }) => code),
    [...new Set(sets)],
    (await waiting).ok,
    Unix.setuid(Unix.getuid()).ok,
  ];
}

for (const [how, user, wrapper] of [
  ['that was never root', 'ann', ambient()],
  ['that was never root, and changes ids', 'high', ambient('setuid', 'setgid')],
  ['with inheritable capabilities', 'ann', ['setpriv', '--inh-caps=+chown']],
]) {
  needs(
    'root',
    'namespaces',
    'setpriv',
  )(`no thread of a service ${how} keeps any`, async (t) => {
    const input = [user, tempFile(t, 'secret')];
    t.deepEqual(await inChild(dropAmbient, { input, wrapper: [...accounts(t), ...wrapper] }), [
      'secret',
      'EACCES',
      ['0'.repeat(16)],
      true,
      true,
    ]);
  });
}

needs(
  'root',
  'namespaces',
  'setpriv',
  'python3',
)('the threads are found without /proc', async (t) => {
  const body = async ({ Daemon, Unix }, secret) => {
    const { promises } = process.getBuiltinModule('fs');
    const before = await promises.readFile(secret, 'utf8');
    const mount = 'import ctypes; ctypes.CDLL(None).mount(b"none", b"/proc", b"tmpfs", 0, None)';
    Unix.waitpidExn(Unix.forkExec({ prog: 'python3', argv: ['python3', '-c', mount] }).unwrap());
    Daemon.dropPrivileges('ann').unwrap();
    return [
      before,
      await promises.readdir('/proc'),
      await promises.readFile(secret).catch(({ code }) => code),
    ];
  };
  const wrapper = [...accounts(t), ...ambient('sys_admin')];
  t.deepEqual(await inChild(body, { input: tempFile(t, 'secret'), wrapper }), [
    'secret',
    [],
    'EACCES',
  ]);
});

needs(
  'root',
  'namespaces',
  'strace',
  'setpriv',
)('a thread that cannot be told is an error', async (t) => {
  const [step] = await run(
    t,
    undefined,
    ...injecting('rt_tgsigqueueinfo:error=EAGAIN'),
    ...ambient(),
  );
  t.is(step, 'capabilities');
});

isolated('where Node refuses to change ids because of io_uring, so does every call', async (t) => {
  const body = ({ Daemon, Unix }) => {
    let nodeRefuses = false;
    try {
      process.setuid(0);
    } catch {
      nodeRefuses = true;
    }
    const results = [
      ...['setuid', 'seteuid', 'setgid', 'setegid'].map((name) => Unix[name](0)),
      ...['setresuid', 'setresgid'].map((name) => Unix[name](0, 0, 0)),
      Unix.setgroups([]),
      Unix.initgroups('root', 0),
      Daemon.dropPrivileges('ann'),
    ];
    return [
      nodeRefuses,
      results.map(({ error }) => /io_uring/.test(error?.message)),
      Unix.getuid(),
    ];
  };
  const env = { ...process.env, UV_USE_IO_URING: '1' };
  const [refuses, ...ours] = await inChild(body, { env, wrapper: accounts(t) });
  t.deepEqual(ours, [Array(9).fill(refuses), refuses ? 0 : 1500]);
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

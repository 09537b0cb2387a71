import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { Daemon, Unix } from 'core-unix';
import {
  bound,
  closing,
  failsWith,
  inChild,
  nextDatagram,
  tempDir,
  test,
} from '../../helpers/index.js';

function setEnv(t, variables) {
  const before = Object.keys(variables).map((name) => [name, process.env[name]]);
  t.teardown(() =>
    before.forEach(([name, value]) =>
      value === undefined ? delete process.env[name] : (process.env[name] = value),
    ),
  );
  Object.assign(process.env, variables);
}

function manager(t, name = join(tempDir(t), 'notify')) {
  setEnv(t, { NOTIFY_SOCKET: name });
  return bound(t, 'SOCK_DGRAM', { kind: 'unix', path: name.replace(/^@/, '\0') }).fd;
}

test('notify reaches a path and an abstract name, and a status cannot add a field', async (t) => {
  for (const name of [undefined, `@${randomUUID()}`]) {
    const fd = manager(t, name);
    t.true(
      Daemon.notify({
        ready: true,
        stopping: false,
        status: 'a\nMAINPID=1\rb',
        errno: -2,
        extendTimeout: '1.5s',
      }).value,
    );
    t.is(
      await nextDatagram(fd),
      'READY=1\nSTATUS=a MAINPID=1 b\nERRNO=2\nEXTEND_TIMEOUT_USEC=1500000\n',
    );
    t.true((await Daemon.notifyAsync({ reloading: true })).value);
    t.regex(await nextDatagram(fd), /^RELOADING=1\nMONOTONIC_USEC=\d+\n$/);
  }
  process.env.NOTIFY_SOCKET = '';
  t.false(Daemon.notify({ ready: true }).value);
});

test('notify stores descriptors, and never blocks on a busy manager', async (t) => {
  const fd = manager(t);
  Daemon.notify({ fds: [0], fdName: 'input' }).unwrap();
  t.is(closing(t, Unix.recvmsg(fd, Buffer.alloc(99)).value.fds).length, 1);
  failsWith(t, Daemon.notify({ fdName: 'a\nREADY=1' }), 'EINVAL', /fdName/);
  let last;
  while ((last = Daemon.notify({ watchdog: true })).ok);
  failsWith(t, last, 'EAGAIN');
  const patient = Daemon.notifyAsync({ ready: true });
  while ((await nextDatagram(fd)) !== 'READY=1\n');
  t.true((await patient).value);
});

test('the watchdog is fed only while the loop turns, and only by its own process', async (t) => {
  const fd = manager(t);
  const queued = () => Unix.recv(fd, Buffer.alloc(99), { flags: ['MSG_DONTWAIT'] }).ok;
  setEnv(t, { WATCHDOG_USEC: '3000', WATCHDOG_PID: '1' });
  closing(t, Daemon.watchdog());
  t.false(queued());
  process.env.WATCHDOG_PID = process.pid;
  const feeding = Daemon.watchdog().unwrap();
  for (let i = 0; i < 3; i++) t.is(await nextDatagram(fd), 'WATCHDOG=1\n');
  while (queued());
  Unix.sleep('20ms'); // A stuck loop.
  t.false(queued());
  feeding[Symbol.dispose]();
  t.deepEqual((await Unix.selectAsync({ read: [fd], timeout: '20ms' })).value.read, []);
  process.env.WATCHDOG_USEC = '3s';
  failsWith(t, Daemon.watchdog(), 'EINVAL', /WATCHDOG_USEC/);
});

test('calls that wait arrive in order, and an abort does not upset that', async (t) => {
  const fd = manager(t);
  while (Daemon.notify({ watchdog: true }).ok);
  const abort = new AbortController();
  const say = (i) =>
    Daemon.notifyAsync({ status: `${i}` }, i === 3 ? { signal: abort.signal } : {});
  const calls = Array.from({ length: 20 }, (_, i) => say(i));
  abort.abort();
  Unix.recv(fd, Buffer.alloc(99)).unwrap();
  calls.push(say(20));
  const got = [];
  while (got.length < 20) got.push(...((await nextDatagram(fd)).match(/(?<=STATUS=)\d+/) ?? []));
  t.deepEqual(
    got.map(Number),
    [...calls.keys()].filter((i) => i !== 3),
  );
  failsWith(t, (await Promise.all(calls))[3], 'ECANCELED');
});

test('notify reaches a manager that has caught up, though a notifyAsync has yet to notice', async (t) => {
  const fd = manager(t);
  while (Daemon.notify({ watchdog: true }).ok);
  const patient = Daemon.notifyAsync({ status: 'loading' });
  while (Unix.recv(fd, Buffer.alloc(99), { flags: ['MSG_DONTWAIT'] }).ok);
  t.true(Daemon.notify({ ready: true }).unwrap());
  t.deepEqual([await nextDatagram(fd), await nextDatagram(fd)], ['READY=1\n', 'STATUS=loading\n']);
  t.true((await patient).value);
});

test('a long status is cut between characters, and the other fields are kept', (t) => {
  const [fd, buffer] = [manager(t), Buffer.alloc(9999)];
  const sent = (status) => {
    Daemon.notify({ ready: true, status, errno: 2 }).unwrap();
    return buffer.toString('utf8', 0, Unix.recv(fd, buffer).unwrap());
  };
  const fits = 'x'.repeat(4096 - 'READY=1\nSTATUS=\nERRNO=2\n'.length);
  t.is(sent(fits), `READY=1\nSTATUS=${fits}\nERRNO=2\n`);
  t.is(sent(`${fits}x`), `READY=1\nSTATUS=${fits.slice(3)}...\nERRNO=2\n`);
  t.is(sent('a\uffffb'), 'READY=1\nSTATUS=a\ufffdb\nERRNO=2\n');
  for (const start of ['', 'x', 'xx', 'xxx'])
    t.regex(
      sent(start + '😀'.repeat(100_000)),
      /^READY=1\nSTATUS=x*😀{1016,1017}\.{3}\nERRNO=2\n$/u,
    );
});

for (const [first, left] of [
  ['notify', 'WATCHDOG_USEC'],
  ['notifyAsync', 'WATCHDOG_USEC'],
  ['watchdog', ''],
]) {
  test(`${first} with unsetEnv hides the manager from children, and later calls work`, async (t) => {
    const fd = manager(t);
    const body = async ({ Daemon }, first) => {
      const what = first === 'watchdog' ? [] : [{ watchdog: true }];
      (await Daemon[first](...what, { unsetEnv: true })).unwrap();
      Daemon.watchdog().unwrap();
      Daemon.notify({ stopping: true }).unwrap();
      return `${process.getBuiltinModule('child_process').execFileSync('env')}`;
    };
    const env = { ...process.env, WATCHDOG_USEC: '900000000' };
    const inherited = await inChild(body, { input: first, env });
    t.is(`${inherited.match(/^(NOTIFY_SOCKET|WATCHDOG_\w+)/gm) ?? ''}`, left);
    for (const line of ['WATCHDOG=1', 'WATCHDOG=1', 'STOPPING=1'])
      t.is(await nextDatagram(fd), `${line}\n`);
  });
}

test('notify and watchdog can be listeners, and a misspelt unsetEnv is refused', async (t) => {
  const fd = manager(t);
  for (const stray of ['SIGTERM', 0, null, new Error(), { port: 80 }]) {
    t.true(Daemon.notify({ stopping: true }, stray).value);
    t.is(await nextDatagram(fd), 'STOPPING=1\n');
    Daemon.watchdog(stray).unwrap()[Symbol.dispose]();
  }
  t.throws(() => Daemon.notify({}, { unsetenv: true }), { message: /unsetEnv/ });
});

test('a NOTIFY_SOCKET of another family is an error that shows it', async (t) => {
  setEnv(t, { NOTIFY_SOCKET: 'relative/notify' });
  for (const notify of [Daemon.notify, Daemon.notifyAsync])
    failsWith(t, await notify({ ready: true }), 'EAFNOSUPPORT', /relative\/notify/);
});

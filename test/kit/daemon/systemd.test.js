import { randomUUID } from 'node:crypto';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Daemon, Unix } from 'core-unix';
import {
  activating,
  bound,
  callSource,
  closing,
  failsWith,
  inChild,
  needs,
  nextDatagram,
  open,
  startNode,
  tempDir,
  tempFile,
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

needs('systemd-socket-activate')(
  'listenFds takes what systemd passes, and Node serves on it',
  async (t) => {
    const body = ({ Daemon, Unix }) => {
      const [first, second] = Daemon.listenFds().unwrap();
      const seen = [
        first.name,
        second.name,
        Unix.getCloseOnExec(second.fd).value,
        'LISTEN_FDS' in process.env,
        Daemon.listenFds().value.length,
      ];
      Unix.toNetServer(first.fd)
        .unwrap()
        .on('connection', (socket) => socket.end(seen.join()));
    };
    const paths = ['a', 'b'].map((name) => join(tempDir(t), name));
    const { wrapper, listening } = activating(paths, '--fdname=web:admin');
    startNode(t, body, { wrapper });
    await listening();
    t.is(await text(connect(paths[0])), 'web,admin,true,false,0');
  },
);

for (const first of ['Worker', 'main thread']) {
  test(`listenFds gives a descriptor once, when the ${first} asks first`, async (t) => {
    const count = ({ Daemon }) => Daemon.listenFds().unwrap().length;
    const body = async ({ Daemon }, [first, source]) => {
      const { Worker } = process.getBuiltinModule('worker_threads');
      const env = { ...Object.assign(process.env, { LISTEN_PID: process.pid, LISTEN_FDS: '1' }) };
      const inMain = () => Daemon.listenFds().unwrap().length;
      const inWorker = async () => {
        const worker = new Worker(`(async () => process.exit(${source}))()`, { eval: true, env });
        return (await process.getBuiltinModule('events').once(worker, 'exit'))[0];
      };
      const counts =
        first === 'Worker' ? [await inWorker(), inMain()] : [inMain(), await inWorker()];
      console.log(counts.join());
    };
    const input = [first, callSource(count)];
    t.is(await startNode(t, body, { input, fds: [open(t, tempFile(t))] }).line(), '1,0');
  });
}

test("listenFds leaves another process's sockets, and refuses variables that do not fit", async (t) => {
  const body = ({ Daemon }) =>
    [
      { LISTEN_PID: '1' },
      { LISTEN_FDS: 'x' },
      { LISTEN_FDS: '5000' },
      { LISTEN_FDNAMES: 'a:b' },
    ].map((odd) => {
      Object.assign(process.env, {
        LISTEN_PID: process.pid,
        LISTEN_FDS: '1',
        LISTEN_FDNAMES: 'a',
        ...odd,
      });
      return Daemon.listenFds().match({ ok: ({ length }) => length, error: ({ code }) => code });
    });
  t.deepEqual(await inChild(body), [0, 'EINVAL', 'EBADF', 'EINVAL']);
});

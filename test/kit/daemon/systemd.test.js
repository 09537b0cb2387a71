import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import {
  activating,
  callSource,
  inChild,
  needs,
  open,
  startNode,
  tempDir,
  tempFile,
  test,
} from '../../helpers/index.js';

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

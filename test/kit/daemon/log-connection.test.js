import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Daemon, Unix } from 'core-unix';
import {
  bound,
  callSource,
  closing,
  failsWith,
  inChild,
  needs,
  nextDatagram,
  output,
  PACKAGE,
  startNode,
  tempDir,
  test,
} from '../../helpers/index.js';

const bodyOf = (message) => message.replace(/^.*?: /, '');
const numbers = (count) => Array.from({ length: count }, (_, i) => `${i}`);

/** More than any max_dgram_qlen lets through, since the sender's buffer is full before that. */
const BURST = 1000;

function receiver(t) {
  const path = join(tempDir(t), 'log');
  return { path, fd: bound(t, 'SOCK_DGRAM', { kind: 'unix', path }).fd };
}

/** All that comes before `ended` does. */
async function receivedUntil(fd, ended) {
  const over = new AbortController();
  void ended.then(() => over.abort());
  const [got, buffer] = [[], Buffer.alloc(200)];
  for (;;) {
    await Unix.selectAsync({ read: [fd], signal: over.signal });
    if (Unix.select({ read: [fd], timeout: '0s' }).unwrap().read.length === 0) return got;
    got.push(bodyOf(buffer.toString('utf8', 0, Unix.recv(fd, buffer).unwrap())));
  }
}

function logAndEnd({ Daemon, Unix }, { path, count, ending }) {
  const log = Daemon.syslog({ path }).unwrap();
  const burst = () => {
    for (let i = 0; i < count; i++) log.info(`${i}`).unwrap();
    Unix.write(1, 'queued\n');
  };
  if (ending === 'a listener for exit') return void process.on('exit', burst);
  burst();
  if (ending === 'process.exit') process.exit(1);
  if (ending === 'a rejection') return void Promise.reject(new Error());
  if (ending === 'disposal and a throw') log[Symbol.dispose]();
  if (ending.endsWith('a throw')) throw new Error();
  process.getBuiltinModule('worker_threads').parentPort.postMessage('queued');
  for (;;);
}

const quiet = { stdio: ['ignore', 'pipe', 'ignore'] };

for (const ending of [
  'process.exit',
  'a throw',
  'a rejection',
  'disposal and a throw',
  'a listener for exit',
]) {
  test(`the queue reaches the receiver after ${ending}`, async (t) => {
    const { path, fd } = receiver(t);
    const child = startNode(t, logAndEnd, { input: { path, count: BURST, ending }, ...quiet });
    await child.line();
    t.deepEqual(await receivedUntil(fd, child.ended), numbers(BURST));
  });
}

for (const how of ['terminate', 'exit']) {
  test(`a busy Worker's queue reaches the receiver after the main thread's ${how}`, async (t) => {
    const { path, fd } = receiver(t);
    const body = (_, { source, how }) => {
      const { Worker } = process.getBuiltinModule('worker_threads');
      const worker = new Worker(`(async () => ${source})()`, { eval: true, execArgv: [] });
      worker.on('message', () => (how === 'exit' ? process.exit() : worker.terminate()));
    };
    const source = callSource(logAndEnd, { path, count: BURST, ending: 'none' });
    const child = startNode(t, body, { input: { source, how } });
    await child.line();
    t.deepEqual(await receivedUntil(fd, child.ended), numbers(BURST));
  });
}

test("a fork's child sends its own lines, and not its parent's", async (t) => {
  const { path, fd } = receiver(t);
  const body = ({ Daemon, Unix }, { path, count }) => {
    const log = Daemon.syslog({ path }).unwrap();
    for (let i = 1; i < count; i++) log.info(`${i}`).unwrap();
    const side = Unix.fork().unwrap();
    if (side.kind === 'inTheChild') process.exit(log.info('0').ok ? 0 : 1);
    console.log('queued');
    Unix.waitpidExn(side.pid);
  };
  const child = startNode(t, body, { input: { path, count: BURST }, flags: ['--single-threaded'] });
  await child.line();
  t.deepEqual((await receivedUntil(fd, child.ended)).sort(), numbers(BURST).sort());
});

needs('root', 'namespaces')(
  "under systemd's max_dgram_qlen, a slow receiver is not taken for a stuck one",
  async (t) => {
    // The socket stays unwritable until some 200 messages are read, which here takes over a second.
    const body = async ({ Process, Unix }, { path, url }) => {
      process.getBuiltinModule('fs').writeFileSync('/proc/sys/net/unix/max_dgram_qlen', '512');
      const fd = Unix.socket('PF_UNIX', 'SOCK_DGRAM').unwrap();
      Unix.bind(fd, { kind: 'unix', path }).unwrap();
      const source = `const log = (await import('${url}')).Daemon.syslog({ path: '${path}' }).unwrap();
      for (let i = 0; i < 600; i++) log.info('line').unwrap();`;
      const over = new AbortController();
      const child = Process.run(process.execPath, ['--input-type=module', '-e', source]);
      void child.then(() => over.abort());
      let count = 0;
      await Unix.selectAsync({ read: [fd], signal: over.signal });
      while (Unix.select({ read: [fd], timeout: '0s' }).unwrap().read.length > 0) {
        Unix.recv(fd, Buffer.alloc(1)).unwrap();
        if (++count <= 13) await Unix.sleepAsync('100ms');
        await Unix.selectAsync({ read: [fd], signal: over.signal });
      }
      return count;
    };
    const input = { path: join(tempDir(t), 'log'), url: PACKAGE };
    t.is(await inChild(body, { input, wrapper: ['unshare', '--net'] }), 600);
  },
);

test('disposal lets the queue drain, and close drops it', async (t) => {
  const { path, fd } = receiver(t);
  const [disposed, closed] = [0, 1].map(() => closing(t, Daemon.syslog({ path })));
  for (const message of numbers(BURST)) disposed.info(message).unwrap();
  disposed[Symbol.dispose]();
  failsWith(t, disposed.info('late'), 'EBADF');
  t.deepEqual([await receivedUntil(fd, disposed.flush()), disposed.dropped], [numbers(BURST), 0]);

  for (const message of numbers(BURST)) closed.info(message).unwrap();
  closed.close().unwrap();
  const got = await receivedUntil(fd, closed.flush());
  t.true(closed.dropped > 0 && closed.dropped + got.length === BURST);
});

test('a message too long for a datagram is dropped alone', async (t) => {
  const { path, fd } = receiver(t);
  const log = closing(t, Daemon.syslog({ path }));
  failsWith(t, log.info('x'.repeat(20_000_000)), 'EMSGSIZE');
  log.info('next').unwrap();
  t.deepEqual([bodyOf(await nextDatagram(fd)), log.dropped], ['next', 1]);
});

async function streamReceiver(t) {
  const path = join(tempDir(t), 'log');
  const server = createServer().listen(path);
  t.teardown(() => server.close());
  await once(server, 'listening');
  const nextConnection = async () => (await once(server, 'connection'))[0];
  return { path, nextConnection, log: closing(t, Daemon.syslog({ path, ident: 'app' })) };
}

needs('logger')('on a stream socket a message is framed as logger(1) frames it', async (t) => {
  const { path, nextConnection, log } = await streamReceiver(t);
  const shape = async () =>
    (await text(await nextConnection())).replace(/>.{15} /, '>TIME ').replace(/\[\d+\]/, '[PID]');
  log.notice('text').unwrap();
  log.close().unwrap();
  const ours = await shape();
  output('logger', ['-u', path, '-t', 'app', '-i', 'text']);
  t.is(ours, await shape());
});

test('on a stream, messages that go in parts arrive whole, and it reconnects', async (t) => {
  const { nextConnection, log } = await streamReceiver(t);
  log.info('first').unwrap();
  const first = await nextConnection();
  await once(first, 'data');
  await once(first.destroy(), 'close');
  const messages = [...'abcd'].map((letter) => letter.repeat(100_000));
  for (const message of messages) log.info(message).unwrap();
  log[Symbol.dispose]();
  const lines = (await text(await nextConnection())).split('\n').map(bodyOf);
  t.true(lines.join() === [...messages, ''].join());
});

test('messages wait while a stream receiver has no room for a connection', async (t) => {
  const address = { kind: 'unix', path: join(tempDir(t), 'log') };
  const { fd } = bound(t, 'SOCK_STREAM', address);
  Unix.listen(fd, 0).unwrap();
  Unix.connect(closing(t, Unix.socket('PF_UNIX', 'SOCK_STREAM')), address).unwrap();
  const log = closing(t, Daemon.syslog({ path: address.path }));
  log.info('patient').unwrap();
  closing(t, Unix.accept(fd).unwrap().fd);
  const accepted = closing(t, (await Unix.acceptAsync(fd)).unwrap().fd);
  t.is(bodyOf(await nextDatagram(accepted)), 'patient\n');
});

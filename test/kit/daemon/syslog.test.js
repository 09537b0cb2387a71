import { unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Daemon } from 'core-unix';
import {
  bound,
  closing,
  failsWith,
  needs,
  nextDatagram,
  output,
  startNode,
  tempDir,
  test,
} from '../../helpers/index.js';

function setUp(t) {
  const path = join(tempDir(t), 'log');
  const receive = () => bound(t, 'SOCK_DGRAM', { kind: 'unix', path }).fd;
  return {
    path,
    receive,
    log: closing(t, Daemon.syslog({ ident: 'app', facility: 'local3', path })),
  };
}

const bodyOf = (datagram) => datagram.replace(/^.*?: /, '');

needs('logger')('a message is framed as logger(1) frames it', async (t) => {
  const { path, receive, log } = setUp(t);
  const fd = receive();
  log.warn('text').unwrap();
  output('logger', ['-u', path, '-t', 'app', '-i', '-p', 'local3.warning', 'text']);
  const [ours, theirs] = [await nextDatagram(fd), await nextDatagram(fd)];
  const shape = (datagram) =>
    datagram.replace(/>\w{3} [ \d]\d \d\d:\d\d:\d\d /, '>TIME ').replace(/\[\d+\]/, '[PID]');
  t.is(shape(ours), shape(theirs));
  t.true(ours.includes(`[${process.pid}]`));
});

test('newlines and % stay inside one message', async (t) => {
  const { receive, log } = setUp(t);
  const fd = receive();
  log.log('info', '100%s %n\n<0>forged\0é');
  t.is(bodyOf(await nextDatagram(fd)), '100%s %n#012<0>forged#000é');
  failsWith(t, Daemon.syslog({ ident: 'a: b' }), 'EINVAL', /ident/);
});

test('it counts what had no receiver, and reconnects after a restart', async (t) => {
  const { path, receive, log } = setUp(t);
  failsWith(t, log.info('too soon'), 'ENOENT');
  for (const message of ['first', 'second']) {
    const fd = receive();
    log.info(message).unwrap();
    t.is(bodyOf(await nextDatagram(fd)), message);
    fd.close();
    unlinkSync(path);
  }
  t.is(log.dropped, 1);
  log.close().unwrap();
  failsWith(t, log.info('too late'), 'EBADF');
});

test('with a stalled receiver it never blocks, and each message is delivered in order or counted', async (t) => {
  const { receive, log } = setUp(t);
  const fd = receive();
  const kept = Array.from({ length: 20_000 }, (_, i) => `${i}`).filter(
    (message) => log.info(message).ok,
  );
  t.true(log.dropped > 0 && log.dropped + kept.length === 20_000);
  const [flushed, got] = [log.flush(), []];
  while (got.length < kept.length) got.push(bodyOf(await nextDatagram(fd)));
  t.deepEqual([got, (await flushed).ok], [kept, true]);
});

test('a process that is ending lets its queue drain, unless the receiver is stuck', async (t) => {
  const { path, receive } = setUp(t);
  const fd = receive();
  const body = ({ Daemon }, input) => {
    const log = Daemon.syslog({ path: input }).unwrap();
    for (let i = 1; i <= 1000; i++) log.info(`${i}`).unwrap();
    console.log('queued');
  };
  const child = startNode(t, body, { input: path });
  await child.line();
  for (let i = 1; i < 1000; i++) await nextDatagram(fd);
  t.is(bodyOf(await nextDatagram(fd)), '1000');
  t.is((await startNode(t, body, { input: path }).ended).code, 0);
});

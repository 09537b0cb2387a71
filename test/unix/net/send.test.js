import { randomBytes } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { Linux, Unix } from 'core-unix';
import {
  abstract,
  bound,
  closing,
  failsWith,
  inChild,
  socketFor,
  test,
} from '../../helpers/index.js';

for (const connected of [true, false]) {
  test(`1,000 ${connected ? 'connected' : 'addressed'} datagrams to a paused reader each settle once, in order`, async (t) => {
    const { fd, address } = bound(t, 'SOCK_DGRAM', abstract());
    const client = socketFor(t, address, 'SOCK_DGRAM');
    if (connected) Unix.connect(client, address);
    const numbers = Array.from({ length: 1000 }, (_, i) => i);
    const sends = numbers.map((i) =>
      connected
        ? Unix.sendAsync(client, Uint32Array.of(i))
        : Unix.sendtoAsync(client, Uint32Array.of(i), address),
    );
    await setImmediate();
    const [got, cell] = [[], new Uint32Array(1)];
    while (got.length < 1000)
      got.push((await Unix.recvAsync(fd, cell)).map(() => cell[0]).unwrap());
    t.deepEqual(
      [got, new Set((await Promise.all(sends)).map(({ value }) => value))],
      [numbers, new Set([4])],
    );
    failsWith(t, Unix.recv(fd, cell, { flags: ['MSG_DONTWAIT'] }), 'EAGAIN');
  });
}

test('sendAsync sends all of a stream, and MSG_WAITALL waits for it', async (t) => {
  const [a, b] = closing(t, Unix.socketpair('PF_UNIX', 'SOCK_STREAM'));
  const [data, got] = [randomBytes(3_000_000), Buffer.alloc(3_000_000)];
  const counts = await Promise.all([
    Unix.sendAsync(a, data),
    Unix.recvAsync(b, got, { flags: ['MSG_WAITALL'] }),
  ]);
  t.deepEqual([counts.map(({ value }) => value), got.equals(data)], [[3e6, 3e6], true]);
  while (Linux.sendNonblockingNoSigpipe(a, data).unwrap() !== undefined);
  t.is(Linux.sendmsgNonblockingNoSigpipe(a, [data]).unwrap(), undefined);
  b.close();
  t.regex(Linux.sendNoSigpipe(a, 'x').error.code, /EPIPE|ECONNRESET/);
  failsWith(t, await Unix.sendAsync(closing(t, Unix.pipe())[1], 'x'), 'ENOTSOCK');
});

test('SO_RCVTIMEO runs out though signals keep interrupting', async (t) => {
  const body = ({ Unix }) => {
    const [fd] = Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();
    Unix.setsockopt(fd, 'SO_RCVTIMEO', '50ms');
    process.on('SIGALRM', () => {});
    Unix.setitimer('ITIMER_REAL', { value: '1ms', interval: '1ms' });
    const codes = [Unix.recv, Unix.read, Unix.recvmsg].map(
      (receive) => receive(fd, Buffer.alloc(1)).error.code,
    );
    Unix.alarm('0s');
    return codes;
  };
  t.deepEqual(await inChild(body), ['EAGAIN', 'EAGAIN', 'EAGAIN']);
});

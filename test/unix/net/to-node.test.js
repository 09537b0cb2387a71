import { once } from 'node:events';
import { createServer as createHttpServer, get } from 'node:http';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { Linux, Unix } from 'core-unix';
import { bound, closing, failsWith, LOOPBACK, test } from '../../helpers/index.js';

test('Node serves and fetches HTTP on sockets that were tuned first', async (t) => {
  const { fd, address } = bound(t, 'SOCK_STREAM');
  Unix.listen(fd, 77);
  const server = Unix.toNetServer(fd, {
    server: createHttpServer((_, response) => response.end('hello')),
  }).unwrap();
  t.teardown(() => server.close());
  t.deepEqual(
    [fd.closed, server.address().port, Linux.tcpInfo(server).value.sacked],
    [true, address.port, 77],
  );
  for (const connectFirst of [true, false]) {
    const client = Unix.socket('PF_INET', 'SOCK_STREAM').unwrap();
    Unix.setsockopt(client, 'IP_TTL', 9);
    if (connectFirst) (await Unix.connectAsync(client, address)).unwrap();
    const socket = Unix.toNetSocket(client).unwrap();
    if (!connectFirst) await once(socket.connect(address.port, address.address), 'connect');
    t.deepEqual([Unix.getsockopt(socket, 'IP_TTL').value, socket.remotePort], [9, address.port]);
    t.is(await text((await once(get({ createConnection: () => socket }), 'response'))[0]), 'hello');
  }
});

test('Node takes a UDP socket, bound or connected', async (t) => {
  const [{ fd, address }, sender] = [bound(t, 'SOCK_DGRAM'), bound(t, 'SOCK_DGRAM').fd];
  Unix.connect(sender, address).unwrap();
  const sockets = [fd, sender].map((each) => Unix.toDgramSocket(each).unwrap());
  t.teardown(() => sockets.forEach((each) => each.close()));
  sockets[1].send('datagram');
  t.is(String((await once(sockets[0], 'message'))[0]), 'datagram');
});

test('a socket that Node cannot use stays ours', (t) => {
  const [udp, unbound] = [
    bound(t, 'SOCK_DGRAM').fd,
    closing(t, Unix.socket('PF_INET', 'SOCK_STREAM')),
  ];
  failsWith(t, Unix.toNetSocket(udp), 'EINVAL', /SOCK_STREAM/);
  failsWith(t, Unix.toNetServer(unbound, { server: createServer() }), 'EINVAL', /not bound/);
  failsWith(
    t,
    Unix.toDgramSocket(closing(t, Unix.socketpair('PF_UNIX', 'SOCK_DGRAM'))[0]),
    'EINVAL',
    /Unix/,
  );
  t.true(Unix.bind(unbound, LOOPBACK).ok && !udp.closed);
});

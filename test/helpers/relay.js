// Connections for the tests of Net.relay.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { connect as connectTls, createServer as createTlsServer } from 'node:tls';
import { Net, Unix } from 'core-unix';
import { bound, certificate, closing, descriptors, listen } from './index.js';

const kept = (t, socket) => (t.teardown(() => socket.destroy()), socket.on('error', () => {}));

export const dial = (t, port, options) =>
  kept(t, connect({ port, host: '127.0.0.1', allowHalfOpen: true, ...options }));

let credentials;

/** Each gives a peer, which can half-close, and the end to relay, with Node's defaults. */
export const CONNECTIONS = {
  async TCP(t) {
    const server = createServer();
    const peer = dial(t, await listen(t, server));
    const [[end]] = await Promise.all([once(server, 'connection'), once(peer, 'connect')]);
    return [peer, end];
  },
  async TLS(t) {
    const server = createTlsServer((credentials ??= certificate()));
    const options = { host: '127.0.0.1', allowHalfOpen: true, rejectUnauthorized: false };
    const peer = kept(t, connectTls({ port: await listen(t, server), ...options }));
    return [peer, ...(await once(server, 'secureConnection'))];
  },
  async FileDescr(t) {
    const { fd, address } = bound(t, 'SOCK_STREAM');
    Unix.listen(fd).unwrap();
    const peer = dial(t, address.port);
    await once(peer, 'connect');
    return [peer, closing(t, Unix.accept(fd).unwrap().fd)];
  },
  async Unix(t) {
    const ends = Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();
    return ends.map((fd, i) => kept(t, Unix.toNetSocket(fd, { allowHalfOpen: i === 0 }).unwrap()));
  },
};

/** Two connections. `left` is the peer of `a`, and `right` that of `b`. */
export async function connections(t, first = 'TCP', second = first) {
  const [[left, a], [right, b]] = [await CONNECTIONS[first](t), await CONNECTIONS[second](t)];
  return { left, a, right, b };
}

export async function relaying(t, first, second, options) {
  const all = await connections(t, first, second);
  return { ...all, relayed: Net.relay(all.a, all.b, options) };
}

/** All that a stream gives. Unlike `for await`, it leaves the stream open. */
export async function received(stream) {
  const chunks = [];
  await once(stream.on('data', (chunk) => chunks.push(chunk)).resume(), 'end');
  return Buffer.concat(chunks);
}

export const pipeCount = (pid) => descriptors(pid).filter((line) => line.includes('pipe:')).length;

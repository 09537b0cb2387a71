// Node's own sockets on loopback, closed when the test ends.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { output } from './children.js';

/** Starts any kind of Node server on a free port, and gives the port. */
export async function listen(t, server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return server.address().port;
}

export function connectTo(t, port) {
  const socket = connect(port, '127.0.0.1');
  t.teardown(() => socket.destroy());
  return socket;
}

/** Both ends of a TCP connection. */
export async function tcpPair(t) {
  const server = createServer();
  const client = connectTo(t, await listen(t, server));
  const [[accepted]] = await Promise.all([once(server, 'connection'), once(client, 'connect')]);
  return [client, accepted];
}

/** A new self-signed key and certificate for a TLS server. It needs openssl. */
export function certificate() {
  const args = 'req -x509 -newkey ed25519 -nodes -subj /CN=localhost -keyout - -out -';
  const pem = output('openssl', args.split(' '), { stdio: 'pipe' });
  return { key: pem, cert: pem };
}

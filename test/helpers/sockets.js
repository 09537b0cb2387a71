// Sockets on loopback, closed when the test ends.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { readFileSync } from 'node:fs';
import { Unix } from 'core-unix';
import { output } from './children.js';
import { closing } from './harness.js';
import { eventually } from './proc.js';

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

export const LOOPBACK = { kind: 'inet', address: '127.0.0.1', port: 0 };

/** One of our sockets, and the address that it got. */
export function bound(t, kind, address = LOOPBACK) {
  const fd = socketFor(t, address, kind);
  Unix.bind(fd, address).unwrap();
  return { fd, address: Unix.getsockname(fd).unwrap() };
}

export async function nextDatagram(fd) {
  const buffer = Buffer.alloc(4096);
  return buffer.toString('utf8', 0, (await Unix.recvAsync(fd, buffer)).unwrap());
}

/** A wrapper that has systemd listen at `paths`, and start the program at the first connection. */
export function activating(paths, ...options) {
  const passed = Object.keys(process.env).map((name) => `--setenv=${name}`);
  const sockets = paths.map((path) => `--listen=${path}`);
  return {
    wrapper: [
      'env',
      'SYSTEMD_LOG_LEVEL=warning',
      'systemd-socket-activate',
      ...passed,
      ...sockets,
      ...options,
    ],
    listening: () => eventually(() => paths.every(isListening)),
  };
}

const isListening = (path) =>
  new RegExp(` 00010000 .* ${path}$`, 'm').test(readFileSync('/proc/net/unix', 'utf8'));

export const abstract = () => ({ kind: 'unix', path: `\0${randomUUID()}` });

export const socketFor = (t, address, kind = 'SOCK_STREAM') =>
  closing(t, Unix.socket(Unix.domainOfSockaddr(address), kind));

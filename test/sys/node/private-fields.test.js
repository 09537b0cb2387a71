// Each test is named for a private part of Node that lib/sys/node uses. One that fails on a new Node
// says what to mend there.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { closeSync, readlinkSync } from 'node:fs';
import { createServer as createHttpServer, IncomingMessage, ServerResponse } from 'node:http';
import { createServer, Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { connect as connectTls, createServer as createTlsServer } from 'node:tls';
import { Unix } from 'core-unix';
import {
  certificate,
  connectTo,
  listen,
  LOOPBACK,
  needs,
  output,
  runNode,
  start,
  tcpPair,
  test,
} from '../../helpers/index.js';

const isSocket = (fd) => readlinkSync(`/proc/self/fd/${fd}`).startsWith('socket:');

const fieldOf = (owner, description) =>
  owner[Object.getOwnPropertySymbols(owner).find((key) => key.description === description)];

test('net.Socket and net.Server have _handle.fd, until they close', async (t) => {
  const server = createServer();
  await listen(t, server);
  const [client] = await tcpPair(t);
  t.true(isSocket(server._handle.fd) && isSocket(client._handle.fd));
  t.is(client.destroy()._handle, null);
});

test('net.Socket#_unrefTimer refreshes its idle timer', async (t) => {
  const [client] = await tcpPair(t);
  client.setTimeout(60_000);
  let refreshed = 0;
  fieldOf(client, 'timeout').refresh = () => refreshed++;
  client._unrefTimer();
  t.is(refreshed, 1);
});

test('net.Socket takes manualStart, and then does not read', (t) => {
  const [ours, theirs] = Unix.socketpair('PF_UNIX', 'SOCK_STREAM')
    .unwrap()
    .map((each) => each.release());
  const socket = new Socket({ fd: ours, readable: true, writable: true, manualStart: true });
  t.falsy(socket._handle.reading);
  socket.destroy();
  closeSync(theirs);
});

test('net.Server#_listen2 takes a descriptor as its fifth argument', async (t) => {
  const fd = Unix.socket('PF_INET', 'SOCK_STREAM').unwrap();
  Unix.bind(fd, LOOPBACK).unwrap();
  const { port } = Unix.getsockname(fd).unwrap();
  const server = createServer((socket) => socket.destroy());
  t.teardown(() => server.close());
  server._listen2(null, null, null, 1, fd.release());
  connectTo(t, port);
  await once(server, 'connection');
  t.is(server.address().port, port);
});

test("dgram.Socket's state, under a symbol, has handle.fd and a connectState of 2", async (t) => {
  const socket = createSocket('udp4');
  t.teardown(() => socket.close());
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  await new Promise((resolve) => socket.connect(socket.address().port, '127.0.0.1', resolve));
  const states = Object.getOwnPropertySymbols(socket).map((key) => socket[key]);
  const { handle, connectState } = states.find((each) => each?.handle !== undefined);
  t.deepEqual([isSocket(handle.fd), connectState], [true, 2]);
});

test('ServerResponse#_hasBody is false for HEAD', (t) => {
  const responseTo = (method) =>
    new ServerResponse(Object.assign(new IncomingMessage(), { method }));
  t.deepEqual([responseTo('GET')._hasBody, responseTo('HEAD')._hasBody], [true, false]);
});

test('net.Server closes through _handle.close, while _handle.fd is still its number', async (t) => {
  const server = createServer();
  await listen(t, server);
  const [handle, seen] = [server._handle, []];
  const close = handle.close.bind(handle);
  handle.close = () => [seen.push(isSocket(handle.fd)), close()];
  server.close();
  t.deepEqual(seen, [true]);
});

test('net.Socket has _handle.reading and readStop, and its chunks in _readableState.buffer', async (t) => {
  const [client, server] = await tcpPair(t);
  client.write('abc');
  await once(server, 'readable');
  const { buffer, bufferIndex, length } = server._readableState;
  t.deepEqual([buffer.slice(bufferIndex), length], [[Buffer.from('abc')], 3]);
  t.deepEqual([server._handle.reading, server._handle.readStop()], [true, 0]);
});

test("a child's pipe has a 'close' listener that calls maybeClose", (t) => {
  t.regex(String(start(t, 'true', []).stdout.listeners('close')), /maybeClose/);
});

test('ServerResponse has _header, _headerSent, outputData, _last, kBytesWritten and req.client', (t) => {
  const socket = new Socket();
  const response = new ServerResponse(new IncomingMessage(socket));
  response.writeHead(200, { 'Content-Length': 1 });
  t.regex(response._header, /Content-Length: 1\r\n/);
  t.deepEqual([response._headerSent, typeof response._last], [false, 'boolean']);
  response.strictContentLength = true;
  response.write('x');
  t.deepEqual([response._headerSent, response.outputData[0].data], [true, `${response._header}x`]);
  t.is(fieldOf(response, 'kBytesWritten'), 1);
  t.is(response.req.client, socket);
});

test('process.exit ends in process.reallyExit', async (t) => {
  const { code } = await runNode(({ Unix }) => {
    process.reallyExit = (code) => Unix.exitImmediately(code + 1);
    process.exit(6);
  });
  t.is(code, 7);
});

needs('nm')(
  'Node exports the lock of process.env, and says whether its libuv uses io_uring',
  (t) => {
    // Distributions build Node as a small program and a shared library.
    const { sharedObjects } = process.report.getReport();
    const binary = sharedObjects.find((path) => path.includes('/libnode.so')) ?? process.execPath;
    const symbols = output('nm', ['-D', '--defined-only', binary], {
      maxBuffer: 2 ** 26,
    });
    t.true(symbols.includes(' _ZN4node11per_process13env_var_mutexE\n'));
    if (/^1\.4[5-8]\./.test(process.versions.uv))
      t.true(symbols.includes(' uv__node_patch_is_using_io_uring\n'));
  },
);

test('ServerResponse sends its body through _send, and has _sent100', (t) => {
  const [response, sent] = [new ServerResponse(new IncomingMessage(new Socket())), []];
  response.writeContinue();
  response._send = (data) => sent.push(data);
  response.setHeader('Content-Length', 1).write('x');
  t.deepEqual([response._sent100, sent], [true, ['x']]);
});

test('_writableState.prefinished is set by an end, and not by being unwritable', async (t) => {
  const [client] = await tcpPair(t);
  await once(client.end(), 'finish');
  t.true(client._writableState.prefinished);
  t.false(new Socket({ writable: false })._writableState.prefinished);
});

needs('openssl')("TLSSocket#_secureEstablished is false until 'secure'", async (t) => {
  const server = createTlsServer(certificate(), (socket) => socket.on('error', () => {}));
  const port = await listen(t, server);
  const client = connectTls({ port, host: '127.0.0.1', rejectUnauthorized: false });
  t.teardown(() => client.destroy());
  t.false(client._secureEstablished);
  await once(client, 'secure');
  t.true(client._secureEstablished);
});

test('_readableState has a decoder with lastChar, lastNeed and lastTotal, which null removes', (t) => {
  const stream = new PassThrough({ encoding: 'utf8' });
  stream.push(Buffer.from('a€').subarray(0, 3));
  const state = stream._readableState;
  const { lastChar, lastNeed, lastTotal } = state.decoder;
  t.deepEqual([state.buffer.slice(state.bufferIndex), lastNeed, lastTotal], [['a'], 1, 3]);
  t.deepEqual(lastChar.subarray(0, 2), Buffer.from('€').subarray(0, 2));
  stream.read();
  state.decoder = state.encoding = null;
  stream.push(Buffer.of(255));
  t.deepEqual([stream.readableEncoding, stream.read()], [null, Buffer.of(255)]);
});

test("dgram.Socket's 'state symbol' has handle.recvStop and recvStart", async (t) => {
  const socket = createSocket('udp4');
  t.teardown(() => socket.close());
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const { handle } = fieldOf(socket, 'state symbol');
  t.is(handle.recvStop(), 0);
  await new Promise((resolve) => socket.send('x', socket.address().port, '127.0.0.1', resolve));
  await setImmediate().then(setImmediate); // Node would have discarded it by now.
  t.is(handle.recvStart(), 0);
  t.is(`${(await once(socket, 'message'))[0]}`, 'x');
});

test('net.Socket has kBuffer only with onread, and a parser only under node:http', async (t) => {
  const onread = { buffer: Buffer.alloc(1), callback() {} };
  t.truthy(fieldOf(new Socket({ onread }), 'kBuffer'));
  t.falsy(fieldOf(new Socket(), 'kBuffer'));
  const server = createHttpServer();
  const client = connectTo(t, await listen(t, server));
  const [socket] = await once(server, 'connection');
  t.teardown(() => socket.destroy());
  t.truthy(socket.parser);
  client.write('CONNECT x:1 HTTP/1.1\r\n\r\n');
  await once(server, 'connect');
  t.falsy(socket.parser);
});

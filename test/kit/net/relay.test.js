// What a relay takes, and what it passes on.
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as http from 'node:http';
import * as http2 from 'node:http2';
import { connect, createServer, Socket } from 'node:net';
import { Duplex, PassThrough, Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import * as tls from 'node:tls';
import { promisify } from 'node:util';
import { Net, Unix } from 'core-unix';
import {
  bound,
  certificate,
  closing,
  eventually,
  failsWith,
  inChild,
  listen,
  needs,
  open,
  tempFile,
  test,
  throwsTypeError,
} from '../../helpers/index.js';
import { CONNECTIONS, connections, dial, received, relaying } from '../../helpers/relay.js';

const [UP, DOWN] = [randomBytes(3_000_001), randomBytes(5_000_003)];
const isClosed = (end) => end.destroyed ?? end.closed;

for (const kinds of [
  ['TCP', 'TCP'],
  ['Unix', 'TCP'],
  ['FileDescr', 'Unix'],
  ['FileDescr', 'FileDescr'],
  ['TLS', 'TCP'],
  ['FileDescr', 'TLS'],
]) {
  needs('openssl')(`${kinds.join(' to ')}: the answer may follow a half-close`, async (t) => {
    const { left, right, a, b, relayed } = await relaying(t, ...kinds);
    left.end(UP);
    t.true(UP.equals(await received(right)));
    right.end(DOWN);
    t.true(DOWN.equals(await received(left)));
    t.deepEqual((await relayed).unwrap(), { aToB: UP.length, bToA: DOWN.length });
    t.true(isClosed(a) && isClosed(b));
  });
}

for (const kind of ['TCP', 'TLS']) {
  needs('openssl')(`${kind}: what Node has read, queued or corked goes first`, async (t) => {
    const { left, right, a, b } = await connections(t, kind);
    left.write('read ');
    await eventually(() => (a.read(0), a.readableLength > 0));
    a.unshift('unshifted ');
    while (b.write(DOWN));
    const queued = b.bytesWritten;
    b.cork();
    b.write('corked ');
    const relayed = Net.relay(a, b);
    left.end('later');
    const all = await received(right.end());
    t.true(DOWN.equals(all.subarray(0, DOWN.length)));
    t.is(`${all.subarray(queued)}`, 'corked unshifted read later');
    t.deepEqual((await relayed).unwrap(), { aToB: 20, bToA: 0 });
  });
}

test('a socket whose end Node has already read still gets its answer', async (t) => {
  const { left, right, a, b } = await connections(t);
  left.end('question');
  await eventually(() => a._readableState.ended);
  const relayed = Net.relay(a, b);
  t.is(`${await received(right)}`, 'question');
  right.end('answer');
  t.is(`${await received(left)}`, 'answer');
  t.true((await relayed).ok);
});

for (const kind of ['TCP', 'TLS']) {
  needs('openssl')(`${kind}: a socket that has been ended is still read`, async (t) => {
    const { left, right, a, b } = await connections(t, kind);
    const relayed = Net.relay(a, b.end('question'));
    t.is(`${await received(right)}`, 'question');
    right.end('answer');
    t.is(`${await received(left)}`, 'answer');
    left.end();
    t.deepEqual((await relayed).unwrap(), { aToB: 0, bToA: 6 });
  });
}

test('a flowing socket loses nothing while the other looks up its host and connects', async (t) => {
  const [left, a] = await CONNECTIONS.TCP(t);
  const port = await listen(
    t,
    createServer({ allowHalfOpen: true }, (socket) => socket.pipe(socket)),
  );
  const addresses = ['127.0.0.2', '127.0.0.1'].map((address) => ({ address, family: 4 }));
  const lookup = (_, __, done) => eventually(() => a.bytesRead).then(() => done(null, addresses));
  const relayed = Net.relay(a.resume(), connect({ host: 'twice', port, lookup }));
  t.true(UP.equals(await received(left.end(UP))));
  t.true((await relayed).ok);
});

test('a proxy can look at the first bytes, put them back and then relay', async (t) => {
  const { left, right, a, b } = await connections(t);
  const relayed = new Promise((resolve) => {
    a.once('data', (first) => {
      a.unshift(first);
      resolve(Net.relay(a, b));
    });
  });
  left.end(UP);
  t.true(UP.equals(await received(right.end())));
  t.is((await relayed).unwrap().aToB, UP.length);
});

needs('openssl')(
  'a half-close waits for a TLS handshake, and a failed one is an error',
  async (t) => {
    const port = await listen(
      t,
      tls.createServer(certificate(), (socket) => socket.end('greeting')),
    );
    const relayTo = async (rejectUnauthorized) => {
      const [left, a] = await CONNECTIONS.TCP(t);
      const relayed = Net.relay(a, tls.connect({ port, host: '127.0.0.1', rejectUnauthorized }));
      return Promise.all([relayed, received(left.end()).then(String, ({ code }) => code)]);
    };
    const [relayed, answer] = await relayTo(false);
    t.deepEqual([relayed.ok, answer], [true, 'greeting']);
    const [refused] = await relayTo(true);
    t.is(failsWith(t, refused, 'EIO').cause.code, 'DEPTH_ZERO_SELF_SIGNED_CERT');
  },
);

test("a 'data' listener goes on seeing the bytes", async (t) => {
  const { left, right, a, b } = await connections(t);
  const seen = received(a);
  const relayed = Net.relay(a, b);
  left.end(UP);
  t.true(UP.equals(await received(right.end())) && UP.equals(await seen));
  t.true((await relayed).ok);
});

test('setEncoding is undone, also in the middle of a character', async (t) => {
  const bytes = Buffer.concat([Buffer.from('añ€'), UP.subarray(0, 1000)]);
  for (const encoding of ['utf8', 'utf16le', 'latin1', 'base64', 'hex']) {
    const { left, right, a, b } = await connections(t);
    left.write(bytes.subarray(0, 5));
    await eventually(() => a.bytesRead === 5);
    const relayed = Net.relay(a.setEncoding(encoding), b.setEncoding('ascii'));
    left.end(bytes.subarray(5));
    right.end(bytes);
    t.deepEqual([await received(right), await received(left)], [bytes, bytes], encoding);
    t.true((await relayed).ok);
  }
});

needs('curl')('curl fetches through a CONNECT proxy', async (t) => {
  const origin = await listen(
    t,
    http.createServer((_, response) => response.end(DOWN)),
  );
  let relayed;
  const proxy = http.createServer().on('connect', (_, socket, head) => {
    socket.unshift(head);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    relayed = Net.relay(socket, connect(origin, '127.0.0.1'));
  });
  const via = ['--noproxy', '', '--proxytunnel', '-x', `127.0.0.1:${await listen(t, proxy)}`];
  const { stdout } = await promisify(execFile)('curl', [...via, `http://127.0.0.1:${origin}/`], {
    encoding: 'buffer',
    maxBuffer: Infinity,
  });
  t.true(DOWN.equals(stdout));
  t.true((await relayed).unwrap().bToA > DOWN.length);
});

test("both sides of an 'upgrade' keep the bytes that came with the head", async (t) => {
  const headers = 'Connection: upgrade\r\nUpgrade: echo\r\n\r\n';
  const origin = http.createServer().on('upgrade', (_, socket) => {
    socket.write(`HTTP/1.1 101 OK\r\n${headers}greeting `);
    socket.pipe(socket);
  });
  const [port, proxy] = [await listen(t, origin), http.createServer()];
  const client = dial(t, await listen(t, proxy));
  client.write(`GET / HTTP/1.1\r\nHost: x\r\n${headers}early `);
  const [request, a, aHead] = await once(proxy, 'upgrade');
  const onward = http.get({ host: '127.0.0.1', port, headers: request.headers });
  const [, b, bHead] = await once(onward, 'upgrade');
  a.unshift(aHead);
  b.unshift(bHead);
  const relayed = Net.relay(a, b);
  t.is(`${await received(client.end('late'))}`, 'greeting early late');
  t.true((await relayed).ok);
});

async function http2AndTcp(t) {
  const server = http2.createServer();
  const session = http2.connect(`http://127.0.0.1:${await listen(t, server)}`);
  t.teardown(() => session.destroy());
  const left = session.request({ ':method': 'CONNECT', ':authority': 'x:1' });
  const [[a], [right, b]] = await Promise.all([once(server, 'stream'), CONNECTIONS.TCP(t)]);
  a.respond();
  return { left, right, a, b, session };
}

test('an HTTP/2 stream is relayed to its last byte', async (t) => {
  const { left, right, a, b, session } = await http2AndTcp(t);
  failsWith(t, await Net.relay(session.socket, b), 'EINVAL', /HTTP\/2/);
  const relayed = Net.relay(a, b);
  left.end(UP);
  t.true(UP.equals(await received(right)));
  right.end(DOWN);
  t.true(DOWN.equals(await received(left)));
  t.deepEqual((await relayed).unwrap(), { aToB: UP.length, bToA: DOWN.length });
});

test('an HTTP/2 stream that its peer closes early is a failure', async (t) => {
  const { left, right, a, b } = await http2AndTcp(t);
  const relayed = Net.relay(a, b);
  right.write(DOWN);
  await once(left.end(), 'readable');
  left.destroy();
  t.is((await relayed).error.side, 'a');
});

test('a Duplex that closes itself when it is done is no failure', async (t) => {
  const [left, a] = await CONNECTIONS.TCP(t);
  const relayed = Net.relay(a, new PassThrough());
  t.true(UP.equals(await received(left.end(UP))));
  t.deepEqual((await relayed).unwrap(), { aToB: UP.length, bToA: UP.length });
});

test('streams that never wait still let the loop turn', async (t) => {
  const endless = () =>
    new Duplex({
      read() {
        this.push('x');
      },
      write: (_, __, done) => done(),
    });
  const abort = new AbortController();
  const relayed = Net.relay(endless(), endless(), { signal: abort.signal });
  for (let turn = 0; turn < 5; turn++) await setImmediate();
  abort.abort();
  t.true(failsWith(t, await relayed, 'ECANCELED').aToB > 0);
});

test('a FileDescr may still be connecting', async (t) => {
  const { fd, address } = bound(t, 'SOCK_STREAM');
  Unix.listen(fd).unwrap();
  const b = closing(t, Unix.socket('PF_INET', 'SOCK_STREAM', { nonblock: true }));
  const [left, a] = await CONNECTIONS.TCP(t);
  Unix.connect(b, address);
  const relayed = Net.relay(a, b);
  const right = Unix.toNetSocket((await Unix.acceptAsync(fd)).unwrap().fd).unwrap();
  left.end('hello');
  t.is(`${await received(right)}`, 'hello');
  t.true((await relayed).ok);
});

test('what it refuses is left as it was', async (t) => {
  const { left, right, a, b } = await connections(t);
  const refuses = async (other, code, message) => {
    const { aToB, side } = failsWith(t, await Net.relay(a, other), code, message);
    t.deepEqual([aToB, side, isClosed(other)], [0, undefined, false]);
  };
  await refuses(a, 'EINVAL', /same connection/);
  await refuses(new Socket(), 'ENOTCONN', /b is not connected/);
  await refuses(open(t, tempFile(t)), 'ENOTSOCK');
  await refuses(bound(t, 'SOCK_DGRAM').fd, 'EINVAL', /not a stream socket/);
  const { fd } = bound(t, 'SOCK_STREAM');
  Unix.listen(fd).unwrap();
  await refuses(fd, 'EINVAL', /listening/);
  await refuses(new PassThrough({ objectMode: true }), 'EINVAL', /object mode/);
  await refuses(new PassThrough().on('readable', Boolean), 'EINVAL', /'readable'/);
  for (const encoding of ['utf8', 'ascii'])
    await refuses(new PassThrough({ encoding }).end(Buffer.of(255, 0)), 'EINVAL', /setEncoding/);
  const server = http.createServer();
  dial(t, await listen(t, server));
  await refuses((await once(server, 'connection'))[0], 'EINVAL', /node:http/);
  failsWith(t, await Net.relay(a, b, { idleTimeout: '-1s' }), 'EINVAL', /idleTimeout/);
  throwsTypeError(t, () => Net.relay(a, 1), /Net.relay: b must be a net.Socket/);
  throwsTypeError(t, () => Net.relay(new Readable(), b), /a must be/);
  throwsTypeError(t, () => Net.relay(a, b, { timeout: '1s' }), /timeout/);

  const relayed = Net.relay(a, b);
  await refuses(new PassThrough(), 'EBUSY', /a is in another relay/);
  left.end('intact');
  t.is(`${await received(right.end())}`, 'intact');
  t.true((await relayed).ok);
});

test('it keeps the process alive, unless ref is false', async (t) => {
  const body = async ({ Net, Unix }) => {
    const pair = () => Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap()[0];
    void Net.relay(pair(), Unix.toNetSocket(pair()).unwrap(), { ref: false });
    return (await Net.relay(pair(), pair(), { idleTimeout: '20ms' })).error.code;
  };
  t.is(await inChild(body), 'ETIMEDOUT');
});

const inMemory = (written = []) =>
  new Duplex({ read() {}, write: (chunk, _, done) => done(void written.push(String(chunk))) });

test('bytes for a stream that its owner has ended are EPIPE, not lost in silence', async (t) => {
  const [a, b] = [inMemory(), inMemory()];
  const relayed = Net.relay(a, b);
  await setImmediate();
  b.end();
  a.push('late');
  b.push(null);
  failsWith(t, await relayed, 'EPIPE');
});

test('the end of a stream that was read to its end beforehand is passed on', async (t) => {
  const written = [];
  const [a, b] = [inMemory(written), inMemory()];
  a.push(null);
  await once(a.resume(), 'end');
  const relayed = Net.relay(a, b);
  await once(b, 'finish');
  b.push('answer');
  b.push(null);
  t.deepEqual([(await relayed).ok, written], [true, ['answer']]);
});

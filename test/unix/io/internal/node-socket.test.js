// Taking bytes from a net.Socket, which Node reads too.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readSync } from 'node:fs';
import * as http from 'node:http';
import { connect, createServer } from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import * as tls from 'node:tls';
import { Linux, Unix } from 'core-unix';
import {
  certificate,
  closing,
  connectTo,
  eventually,
  failsWith,
  listen,
  needs,
  open,
  tcpPair,
  tempFile,
  test,
} from '../../../helpers/index.js';

async function viaPipe(splice, socket, into) {
  const [reader, writer] = Unix.pipe().unwrap();
  const moved = await splice(socket, writer, into.length);
  if (moved.value > 0) readSync(reader.fd, into);
  for (const end of [reader, writer]) end.close();
  return moved;
}

const bytesIn = async (result) => (await result).map(({ bytes }) => bytes);

/** Each takes some bytes into a buffer, and gives a Result of how many. */
const WAYS = Object.fromEntries(
  ['', 'Async'].flatMap((twin) =>
    Object.entries({
      read: (socket, into) => Unix[`read${twin}`](socket, into),
      readv: (socket, into) =>
        Unix[`readv${twin}`](socket, [into.subarray(0, 1), into.subarray(1)]),
      recv: (socket, into) => Unix[`recv${twin}`](socket, into),
      recvfrom: (socket, into) => bytesIn(Unix[`recvfrom${twin}`](socket, into)),
      recvmsg: (socket, into) => bytesIn(Unix[`recvmsg${twin}`](socket, into)),
      recvmmsg: async (socket, into) =>
        (await Linux[`recvmmsg${twin}`](socket, [into])).map(([{ bytes }]) => bytes),
      splice: (socket, into) => viaPipe(Linux[`splice${twin}`], socket, into),
    }).map(([name, way]) => [name + twin, way]),
  ),
);

/** Reads to the end, and lets the loop turn after each call, which gives Node its chance. */
async function readAll(way, socket) {
  for (const parts = []; ; await setImmediate()) {
    const into = Buffer.alloc(30_000);
    const result = await way(socket, into);
    if (result.error?.code === 'EAGAIN') (await Unix.readableAsync(socket)).unwrap();
    else if (result.unwrap() === 0) return Buffer.concat(parts);
    else parts.push(into.subarray(0, result.value));
  }
}

async function buffered(t, content) {
  const [client, server] = await tcpPair(t);
  client.write(content);
  await eventually(() => server.readableLength > 0);
  return [client, server];
}

async function take(socket, length, options) {
  const into = Buffer.alloc(length);
  return into.toString('utf8', 0, (await Unix.recvAsync(socket, into, options)).unwrap());
}

const CONTENT = randomBytes(400_000);

for (const [name, way] of Object.entries(WAYS)) {
  test(`${name} gives what Node had buffered, then the rest, then lets Node close`, async (t) => {
    const [client, server] = await buffered(t, CONTENT);
    client.end();
    const [closed, byNode] = [once(server, 'close'), server.bytesRead];
    t.true((await readAll(way, server)).equals(CONTENT));
    await closed;
    t.is(server.bytesRead, byNode);
  });

  test(`${name} refuses a socket that is flowing or decoded, and takes nothing`, async (t) => {
    const [client, server] = await buffered(t, 'é');
    server.setEncoding('utf8');
    failsWith(t, await way(server, Buffer.alloc(9)), 'EINVAL', /setEncoding/);
    client.on('data', () => {});
    failsWith(t, await way(client, Buffer.alloc(9)), 'EINVAL', /flowing.*pause/);
    client.end();
    t.is(await text(server), 'é');
  });
}

test('an end that Node has met comes after its buffer, and the reply can still go', async (t) => {
  const [client, server] = await tcpPair(t);
  client.end('last');
  await eventually(() => server._readableState.ended);
  t.is(await take(server, 9), 'last');
  await setImmediate();
  server.write('reply');
  t.is(await take(server, 9), '');
  t.is(await text(client), 'reply');
});

test('a call that waits gets the bytes, on a socket that was resumed or has just been read', async (t) => {
  const [client, server] = await tcpPair(t);
  const first = take(client.resume(), 9);
  server.write('one');
  t.is(await first, 'one');
  const second = new Promise((resolve) => server.once('data', () => resolve(take(server, 9))));
  client.write('head');
  await eventually(() => server.bytesRead === 4);
  client.write('two');
  t.is(await second, 'two');
});

test('MSG_PEEK and MSG_WAITALL reach across both buffers, and unshift comes first', async (t) => {
  const [client, server] = await buffered(t, 'bc');
  server.unshift(Buffer.from('a'));
  t.is(await take(server, 9, { flags: ['MSG_PEEK'] }), 'abc');
  client.write('de');
  await eventually(async () => (await take(server, 9, { flags: ['MSG_PEEK'] })) === 'abcde');
  const all = take(server, 6, { flags: ['MSG_WAITALL'] });
  client.write('fg');
  t.is(await all, 'abcdef');
});

const BACK_TO_NODE = {
  'for await': (socket) => text(socket),
  "a 'data' listener": async (socket) => {
    let all = '';
    await once(
      socket.on('data', (part) => (all += part)),
      'end',
    );
    return all;
  },
};

for (const [name, read] of Object.entries(BACK_TO_NODE)) {
  test(`${name} goes on where our calls left off, and waits for one that is pending`, async (t) => {
    const [client, server] = await buffered(t, 'abc');
    t.is(await take(server, 1), 'a');
    const rest = read(server);
    client.write('de');
    t.is(
      await Promise.race([rest, eventually(() => server.bytesRead === 5).then(() => 'going')]),
      'going',
    );
    const [pending, theirs] = [take(client, 1), read(client)];
    await setImmediate();
    server.end('xyz');
    t.deepEqual(await Promise.all([pending, theirs, rest]), ['x', 'yz', 'bcde']);
  });
}

test('a socket that Node never read stays open after its end', async (t) => {
  const server = createServer({ pauseOnConnect: true });
  const client = connectTo(t, await listen(t, server)).end();
  const [socket] = await once(server, 'connection');
  t.is(await take(socket, 1), '');
  for (let turn = 0; turn < 3; turn++) await setImmediate();
  socket.end('late');
  t.is(await text(client), 'late');
});

test('a splice that is refused or aborted leaves the buffered bytes', async (t) => {
  const [, server] = await buffered(t, 'kept');
  failsWith(t, await Linux.spliceAsync(server, open(t, tempFile(t)), 9), 'EINVAL');
  const [, full] = closing(t, Unix.pipe({ nonblock: true }));
  Unix.write(full, Buffer.alloc(2 ** 21));
  failsWith(t, Linux.splice(server, full, 9), 'EAGAIN');
  const abort = new AbortController();
  const waiting = Linux.spliceAsync(server, full, 9, { signal: abort.signal });
  abort.abort();
  failsWith(t, await waiting, 'ECANCELED');
  t.is(await take(server, 9), 'kept');
});

test("a child's output is not thrown away when it exits between two calls", async (t) => {
  const child = spawn('sh', ['-c', 'printf abc; read _'], { stdio: ['pipe', 'pipe', 'ignore'] });
  t.is(await take(child.stdout, 1), 'a');
  child.stdin.end();
  await once(child, 'exit');
  for (let turn = 0; turn < 3; turn++) await setImmediate();
  const closed = once(child, 'close');
  t.is(String(await readAll(WAYS.readAsync, child.stdout)), 'bc');
  await closed;
});

test('a channel reads all of it', async (t) => {
  const [client, server] = await buffered(t, CONTENT);
  client.end();
  t.true((await buffer(Unix.inChannelOfDescr(server).unwrap())).equals(CONTENT));
});

test("waits count Node's buffer as readable, and leave Node reading afterwards", async (t) => {
  const [client, server] = await buffered(t, 'a');
  t.true((await Unix.readableAsync(server)).ok);
  t.deepEqual(Unix.select({ read: [server, client] }).value.read, [server]);
  const waits = [Unix.readableAsync(client), Unix.selectAsync({ read: [client] })];
  server.write('b');
  t.deepEqual(
    (await Promise.all(waits)).map(({ ok }) => ok),
    [true, true],
  );
  t.true(await eventually(() => client.readableLength === 1));
});

test('the sockets of node:http and of onread are refused', async (t) => {
  const server = http.createServer((request, response) =>
    response.end(Unix.read(request.socket, Buffer.alloc(1)).error.message),
  );
  const port = await listen(t, server);
  const [response] = await once(http.get({ host: '127.0.0.1', port, agent: false }), 'response');
  t.regex(await text(response), /node:http/);
  const socket = connect({
    host: '127.0.0.1',
    port,
    onread: { buffer: Buffer.alloc(1), callback() {} },
  });
  t.teardown(() => socket.destroy());
  await once(socket, 'connect');
  failsWith(t, await Unix.readAsync(socket, Buffer.alloc(1)), 'EINVAL', /onread/);
});

test('after a preamble, node:http can have the socket', async (t) => {
  const [client, server] = await buffered(t, 'PROXY GET /a');
  t.is(await take(server, 6), 'PROXY ');
  http.createServer((request, response) => response.end(request.url)).emit('connection', server);
  await setImmediate();
  client.write('b HTTP/1.0\r\n\r\n');
  t.regex(await text(client), /\r\n\r\n\/ab$/);
});

needs('openssl')('and so can TLS', async (t) => {
  const [client, server] = await buffered(t, 'STARTTLS');
  t.is(await take(server, 8), 'STARTTLS');
  tls.createServer(certificate(), (secure) => secure.end('secret')).emit('connection', server);
  t.is(await text(tls.connect({ socket: client, rejectUnauthorized: false })), 'secret');
});

const PEEK = { flags: ['MSG_PEEK'] };
const PEEKS = Object.fromEntries(
  ['', 'Async'].flatMap((twin) =>
    Object.entries({
      recv: (socket, into) => Unix[`recv${twin}`](socket, into, PEEK),
      recvfrom: (socket, into) => Unix[`recvfrom${twin}`](socket, into, PEEK),
      recvmsg: (socket, into) => Unix[`recvmsg${twin}`](socket, into, PEEK),
      recvmmsg: (socket, into) => Linux[`recvmmsg${twin}`](socket, [into], PEEK),
    }).map(([name, way]) => [name + twin, way]),
  ),
);

for (const [name, peek] of Object.entries(PEEKS)) {
  test(`a peek by ${name} leaves an idle, resumed or flowing socket as it was`, async (t) => {
    for (const state of ['idle', 'resumed', 'flowing']) {
      const [client, server] = await tcpPair(t);
      const [into, heard, closed] = [Buffer.alloc(1), [], once(server, 'close')];
      if (state === 'resumed') server.resume();
      if (state === 'flowing') server.on('data', (part) => heard.push(part));
      await setImmediate();
      if (state !== 'idle') Unix.write(client, Buffer.from('a')).unwrap();
      Unix.shutdown(client, 'SHUT_WR').unwrap();
      Unix.select({ read: [server] }).unwrap();
      (await peek(server, into)).unwrap();
      await closed;
      t.is(String(into), state === 'idle' ? '\0' : 'a');
      t.is(heard.join(''), state === 'flowing' ? 'a' : '');
    }
  });

  test(`${name} may peek at the socket of a request`, async (t) => {
    const server = http.createServer(async ({ socket }, response) => {
      const into = Buffer.alloc(1);
      Unix.write(client, Buffer.from('G')).unwrap();
      Unix.select({ read: [socket] }).unwrap();
      response.end((await peek(socket, into)).error?.message ?? into);
    });
    const client = connectTo(t, await listen(t, server));
    client.write('GET / HTTP/1.1\r\nHost: x\r\n\r\n');
    t.regex(String(await once(client, 'data')), /\r\n\r\nG$/);
  });
}

for (const [name, way] of Object.entries(WAYS)) {
  test(`a reader that was waiting goes on after ${name}`, async (t) => {
    const [client, server] = await tcpPair(t);
    const rest = text(server);
    await setImmediate();
    Unix.write(client, Buffer.from('ab')).unwrap();
    Unix.select({ read: [server] }).unwrap();
    t.is((await way(server, Buffer.alloc(2))).unwrap(), 2);
    client.end('cd');
    t.is(await rest, 'cd');
  });
}

test('a socket that was ended closes without a last read, whichever came first', async (t) => {
  for (const endsFirst of [false, true]) {
    const [client, server] = await tcpPair(t);
    if (endsFirst) await once(server.end(), 'finish');
    const taken = take(server, 9);
    client.end('hi');
    t.is(await taken, 'hi');
    await once(endsFirst ? server : server.end('bye'), 'close');
  }
});

test('after its end, a socket keeps what a slow caller has yet to read', async (t) => {
  const [client, server] = await buffered(t, 'a');
  t.is(await take(server, 1), 'a');
  client.end('bc');
  server.end();
  await eventually(() => server._readableState.ended);
  t.deepEqual([await take(server, 9), await take(server, 9)], ['bc', '']);
});

test('a child closes once its output has been taken, before or after it exits', async (t) => {
  for (const first of ['abc', 'a']) {
    const child = spawn('sh', ['-c', 'printf abc; read _'], { stdio: ['pipe', 'pipe', 'ignore'] });
    const closed = once(child, 'close');
    t.is(await take(child.stdout, first.length), first);
    child.stdin.end();
    if (first === 'a') {
      await eventually(() => child.stdout._readableState.ended);
      t.is(await take(child.stdout, 9), 'bc');
    }
    await closed;
  }
});

test('a channel that is behind still gets the end of a socket that was ended', async (t) => {
  const [client, server] = await tcpPair(t);
  const channel = Unix.inChannelOfDescr(server).unwrap();
  await Promise.all([server, client].map((socket) => once(socket.end(), 'finish')));
  // By the time that a later socket has been given back and closed, this one would have been.
  const [peer, later] = await buffered(t, 'a');
  await take(later, 1);
  peer.end();
  await once(later.end(), 'close');
  t.is(await text(channel), '');
});

test("recvmmsg's flags reach past what Node had buffered", async (t) => {
  const [client, server] = await buffered(t, 'ab');
  const into = Buffer.alloc(4);
  const reading = Linux.recvmmsgAsync(server, [into], { flags: ['MSG_PEEK'] });
  t.like((await reading).value, [{ bytes: 2 }]);
  client.write('cd');
  await Unix.writableAsync(client);
  const peek = () => Linux.recvmmsg(server, [into], { flags: ['MSG_PEEK'] }).unwrap();
  await eventually(() => peek()[0].bytes === 4);
  t.deepEqual([String(into), await take(server, 9, { flags: ['MSG_PEEK'] })], ['abcd', 'abcd']);
});

test('a socket that is still connecting keeps its first bytes for the call', async (t) => {
  const port = await listen(
    t,
    createServer((peer) => peer.end('greeting')),
  );
  const client = connectTo(t, port);
  await setImmediate();
  const early = connectTo(t, port);
  await new Promise(process.nextTick);
  t.true(early.connecting);
  t.deepEqual(
    [await take(early, 5), await text(early), await text(client)],
    ['greet', 'ing', 'greeting'],
  );
});

for (const [how, rest] of Object.entries({
  'for await': text,
  "a 'data' listener": async (socket) => {
    let all = '';
    await once(
      socket.on('data', (chunk) => (all += chunk)),
      'end',
    );
    return all;
  },
})) {
  test(`${how} that begins under a call gets what the call left in Node's buffer`, async (t) => {
    const [client, server] = await buffered(t, 'headtail');
    const head = take(server, 4);
    const tail = rest(server);
    t.is(await head, 'head');
    client.end();
    t.is(await tail, 'tail');
  });

  test(`${how} that begins under a call that is aborted gets what was put back`, async (t) => {
    const [client, server] = await tcpPair(t);
    const abort = new AbortController();
    const waiting = Unix.recvAsync(server, Buffer.alloc(9), { signal: abort.signal });
    server.unshift(Buffer.from('head'));
    const all = rest(server);
    await setImmediate();
    abort.abort();
    failsWith(t, await waiting, 'ECANCELED');
    await eventually(() => server.readableLength === 0);
    client.end('tail');
    t.is(await all, 'headtail');
  });
}

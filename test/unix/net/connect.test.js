import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { Linux, Unix } from 'core-unix';
import {
  bound,
  closing,
  failsWith,
  inChild,
  isCloseOnExec,
  isNonblocking,
  LOOPBACK,
  python,
  tempDir,
  test,
  waitingThreads,
} from '../../helpers/index.js';

const abstract = () => ({ kind: 'unix', path: `\0${randomUUID()}` });
const socketFor = (t, address, kind = 'SOCK_STREAM') =>
  closing(t, Unix.socket(Unix.domainOfSockaddr(address), kind));

for (const nonblock of [false, true]) {
  test(`acceptAsync waits on a ${nonblock ? 'non-' : ''}blocking listener, and an abort takes nothing`, async (t) => {
    const { fd, address } = bound(t, 'SOCK_STREAM');
    failsWith(t, await Unix.acceptAsync(fd), 'EINVAL');
    Unix.listen(fd).unwrap();
    if (nonblock) Unix.setNonblock(fd);
    const abort = new AbortController();
    const [first, second] = [
      Unix.acceptAsync(fd, { signal: abort.signal }),
      Unix.acceptAsync(fd, { nonblock: true }),
    ];
    t.is(waitingThreads(), 0);
    abort.abort();
    const client = connect(address.port, address.address).end('hi');
    t.teardown(() => client.destroy());
    failsWith(t, await first, 'ECANCELED');
    const accepted = (await second).unwrap();
    t.is(await text(Unix.inChannelOfDescr(closing(t, accepted.fd)).value), 'hi');
    t.deepEqual(
      [
        accepted.address.port,
        isCloseOnExec(accepted.fd),
        isNonblocking(accepted.fd),
        isNonblocking(fd),
      ],
      [client.localPort, true, true, nonblock],
    );
  });
}

test('connectAsync gives the real error, and the socket can try again', async (t) => {
  const { fd, address } = bound(t, 'SOCK_STREAM');
  const client = socketFor(t, address);
  failsWith(
    t,
    await Unix.connectAsync(client, address),
    'ECONNREFUSED',
    new RegExp(`127.0.0.1 port ${address.port}`),
  );
  Unix.listen(fd);
  (await Unix.connectAsync(client, address)).unwrap();
  t.deepEqual([Unix.getpeername(client).value, isNonblocking(client)], [address, false]);
  Unix.shutdown(client, 'SHUT_WR').unwrap();
  t.is(Unix.recv(closing(t, Unix.accept(fd).value.fd), Buffer.alloc(1)).value, 0);
});

for (const [name, where] of [
  ['TCP', LOOPBACK],
  ['Unix', abstract()],
]) {
  test(`connectAsync waits for a full ${name} listener, and an abort stops trying`, async (t) => {
    const { fd, address } = bound(t, 'SOCK_STREAM', where);
    Unix.listen(fd, 0);
    Unix.connect(socketFor(t, address), address).unwrap();
    const [aborted, patient] = [socketFor(t, address), socketFor(t, address)];
    failsWith(
      t,
      await Unix.connectAsync(aborted, address, { signal: AbortSignal.timeout(5) }),
      'ECANCELED',
    );
    t.is(Linux.tcpInfo(aborted).value?.state, name === 'TCP' ? 'TCP_CLOSE' : undefined);
    const connecting = Unix.connectAsync(patient, address);
    Unix.accept(fd).value.fd.close();
    t.true((await connecting).ok);
  });
}

for (const kind of ['SOCK_STREAM', 'SOCK_SEQPACKET']) {
  test(`Python reaches a ${kind} socket by its abstract name, and is vouched for`, async (t) => {
    const name = abstract();
    const { fd, address } = bound(t, kind, name);
    t.deepEqual(address, name);
    t.true(readFileSync('/proc/net/unix', 'utf8').includes(`@${name.path.slice(1)}\n`));
    Unix.listen(fd);
    const peer = python(
      t,
      `import socket, sys; s = socket.socket(socket.AF_UNIX, socket.${kind}); s.connect('\\0' + sys.argv[1]); s.send(b'ab'); print(s.recv(9))`,
      { args: [name.path.slice(1)] },
    );
    const accepted = closing(t, (await Unix.acceptAsync(fd)).value.fd);
    t.deepEqual(Linux.peerCredentials(accepted).value, {
      pid: peer.pid,
      uid: process.geteuid(),
      gid: process.getegid(),
    });
    t.is((await Unix.recvAsync(accepted, Buffer.alloc(9), { flags: ['MSG_PEEK'] })).value, 2);
    t.deepEqual((await Unix.recvfromAsync(accepted, Buffer.alloc(9))).value, {
      bytes: 2,
      address: undefined,
    });
    await Unix.sendAsync(accepted, 'xyz', { pos: 1 });
    t.is(await peer.line(), "b'yz'");
  });
}

test('a long path is reached whole, or refused', async (t) => {
  const folder = join(tempDir(t), 'x'.repeat(200));
  mkdirSync(folder);
  const address = { kind: 'unix', path: join(folder, 'name') };
  const { fd } = bound(t, 'SOCK_DGRAM', address);
  t.deepEqual(readdirSync(folder), ['name']);
  const client = socketFor(t, address, 'SOCK_DGRAM');
  for (const sent of [
    Unix.sendto(client, 'a', address),
    await Unix.sendtoAsync(client, 'b', address),
    await Unix.connectAsync(client, address),
  ])
    sent.unwrap();
  t.is(Linux.recvmmsg(fd, [Buffer.alloc(1), Buffer.alloc(1)]).value.length, 2);
  for (const path of [join(folder, 'y'.repeat(100)), `\0${'z'.repeat(108)}`])
    failsWith(t, Unix.bind(client, { kind: 'unix', path }), 'ENAMETOOLONG');
  failsWith(t, Unix.bind(client, { kind: 'unix', path: 'a\0b' }), 'EINVAL', /NUL/);
});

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

test('establishServer serves each connection, and outlives a handler that throws', async (t) => {
  const errors = [];
  const handler = async (input, output) => output.write(`${JSON.parse(await text(input)) * 2}`);
  const server = closing(
    t,
    Unix.establishServer(handler, LOOPBACK, { onError: ({ name }) => errors.push(name) }),
  );
  const ask = async (question, open = Unix.openConnectionAsync) => {
    const [input, output] = (await open(server.address)).unwrap();
    output.write(question);
    Unix.shutdownConnection(input).unwrap();
    return text(input);
  };
  t.deepEqual(await Promise.all([ask('1'), ask('{'), ask('3', Unix.openConnection)]), [
    '2',
    '',
    '6',
  ]);
  t.deepEqual(errors, ['SyntaxError']);
  const late = connect(server.address.port, server.address.address);
  await once(late, 'connect');
  await ask('0'); // By now the one before has been accepted too.
  server.close().unwrap();
  t.is(await text(late.end('4')), '8');
  failsWith(t, await Unix.openConnectionAsync(server.address), 'ECONNREFUSED');
});

test('establishServer survives the descriptor limit', async (t) => {
  const body = async ({ Unix }, anyPort) => {
    const { text } = process.getBuiltinModule('stream/consumers');
    const [spare, errors] = [[], []];
    const onError = ({ code }) => errors.push(code) && spare.pop().close();
    const server = Unix.establishServer((_, output) => output.end('served'), anyPort, {
      onError,
    }).unwrap();
    const [input] = Unix.openConnection(server.address).unwrap();
    Unix.RLimit.set('RLIMIT_NOFILE', { cur: 64, max: 64 });
    for (let copy; (copy = Unix.dup(0)).ok;) spare.push(copy.value);
    const answer = await text(input);
    server[Symbol.dispose]();
    return [answer, errors[0]];
  };
  t.deepEqual(await inChild(body, { input: LOOPBACK }), ['served', 'EMFILE']);
});

test('a handler may stop reading and still answer, or destroy its output to refuse', async (t) => {
  const handler = async (input, output) => {
    let first;
    for await (first of input) break;
    await setImmediate();
    if (String(first) === 'no') output.destroy();
    else output.write('answer');
  };
  const { address } = closing(t, Unix.establishServer(handler, LOOPBACK, { onError: t.fail }));
  const ask = (question) => text(connect(address.port, address.address).end(question));
  t.deepEqual([await ask('yes'), await ask('no')], ['answer', '']);
});

// How a relay ends when something goes wrong. Python is the peer where Node would hide a reset.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { PassThrough } from 'node:stream';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { Net, Unix } from 'core-unix';
import {
  bound,
  closing,
  eventually,
  failsWith,
  inChild,
  listen,
  needs,
  output,
  python,
  test,
} from '../../../helpers/index.js';
import { CONNECTIONS, connections, received, relaying } from '../../../helpers/relay.js';

const PRELUDE = `import fcntl, socket, struct, sys, termios, time
def connect():
    s = socket.socket()
    s.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 32768)
    s.connect(('127.0.0.1', int(sys.argv[1])))
    return s
def reset(s):
    while any(fcntl.ioctl(s, termios.TIOCOUTQ, bytes(4))): time.sleep(0.001)
    s.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack('ii', 1, 0))
    s.close()
def drain(s, total=0):
    try:
        while data := s.recv(65536): total += len(data)
        print(total, 'end')
    except ConnectionResetError: print(total, 'reset')
left, right = connect(), connect()
`;

/** Runs `script` with its `left` and `right` connected to `a` and `b`. */
async function withPython(t, script, mode = 'splice') {
  const ends = [];
  const server = createServer({ pauseOnConnect: true }, (socket) => ends.push(socket));
  const peer = python(t, PRELUDE + script, { args: [await listen(t, server)] });
  await eventually(() => ends.length === 2);
  if (mode === 'streams') ends[0].on('data', () => {});
  return { peer, a: ends[0], b: ends[1] };
}

const withPeer = needs('python3');

for (const mode of ['splice', 'streams']) {
  withPeer(`${mode}: a reset follows the bytes that came before it`, async (t) => {
    const script = `left.sendall(bytes(1000)); reset(left); print('sent'); drain(right)`;
    const { peer, a, b } = await withPython(t, script, mode);
    await peer.line();
    const error = failsWith(t, await Net.relay(a, b), 'ECONNRESET');
    t.like(error, { side: 'a', aToB: 1000, bToA: 0, transferred: 1000 });
    t.is(await peer.line(), '1000 reset');
  });

  withPeer(`${mode}: a reset waits for a peer that has yet to read`, async (t) => {
    const script = `left.sendall(bytes(500000)); reset(left); input(); drain(right)`;
    const { peer, a, b } = await withPython(t, script, mode);
    Unix.setsockopt(b, 'SO_SNDBUF', 1_000_000).unwrap();
    const relayed = Net.relay(a, b);
    await eventually(() => a.destroyed || !Unix.getpeername(a).ok);
    peer.stdin.write('\n');
    t.is(await peer.line(), '500000 reset');
    t.is(failsWith(t, await relayed, 'ECONNRESET').aToB, 500_000);
  });

  withPeer(`${mode}: an abort resets both, and gives the counts`, async (t) => {
    const script = `left.send(b'abc'); right.send(b'de'); left.recv(2); right.recv(3); print()
drain(left); drain(right)`;
    const { peer, a, b } = await withPython(t, script, mode);
    const abort = new AbortController();
    const relayed = Net.relay(a, b, { signal: abort.signal });
    await peer.line();
    abort.abort('enough');
    const error = failsWith(t, await relayed, 'ECANCELED');
    t.like(error, { cause: 'enough', aToB: 3, bToA: 2, side: undefined });
    t.deepEqual([await peer.line(), await peer.line()], ['0 reset', '0 reset']);
  });

  withPeer(`${mode}: destroying one end resets the other`, async (t) => {
    const { peer, a, b } = await withPython(t, 'drain(left)', mode);
    const relayed = Net.relay(a, b);
    b.destroy();
    t.is(failsWith(t, await relayed, 'EBADF').side, 'b');
    t.is(await peer.line(), '0 reset');
  });

  withPeer(
    `${mode}: a refused connection resets the other, after what it had queued`,
    async (t) => {
      const { peer, a } = await withPython(t, 'drain(left)', mode);
      a.write('sorry');
      const b = connect(bound(t, 'SOCK_STREAM').address.port, '127.0.0.1');
      const error = failsWith(t, await Net.relay(a, b), 'ECONNREFUSED');
      t.deepEqual([error.side, error.cause.syscall], ['b', 'connect']);
      t.is(await peer.line(), '5 reset');
    },
  );
}

withPeer('a reset that a write meets first is not passed on as an end', async (t) => {
  const script = `left.send(b'x'); right.sendall(bytes(1000)); reset(right); print(); drain(left)`;
  const { peer, a, b } = await withPython(t, script);
  await peer.line();
  const error = failsWith(t, await Net.relay(a, b), 'ECONNRESET');
  t.like(error, { side: 'b', syscall: 'write', bToA: 1000 });
  t.is(await peer.line(), '1000 reset');
});

withPeer('a reset after a half-close ends a relay that has nothing to send', async (t) => {
  const script = `left.shutdown(socket.SHUT_WR); drain(right); reset(left); input()`;
  const { peer, a, b } = await withPython(t, script);
  t.is(failsWith(t, await Net.relay(a, b), 'EPIPE').side, 'a');
  t.is(await peer.line(), '0 end');
});

withPeer('a peer that never reads cannot hold up a reset for ever', async (t) => {
  const { a, b } = await withPython(t, `left.sendall(bytes(300000)); reset(left); input()`);
  Unix.setsockopt(b, 'SO_SNDBUF', 1_000_000).unwrap();
  failsWith(t, await Net.relay(a, b), 'ECONNRESET');
  t.true(b.destroyed);
});

needs('openssl')('a reset reaches a TLS peer', async (t) => {
  const { left, right, relayed } = await relaying(t, 'TLS', 'TCP');
  left.write('x');
  await once(right, 'data');
  right.resetAndDestroy();
  t.is((await once(left.resume(), 'error'))[0].code, 'ECONNRESET');
  t.is((await relayed).error.side, 'b');
});

test('an end that is closed already, or a signal that is aborted, leaks neither', async (t) => {
  for (const kind of ['TCP', 'FileDescr']) {
    const gone = await connections(t, kind, 'TCP');
    if (kind === 'TCP') gone.a.destroy();
    else gone.a.close();
    t.is(failsWith(t, await Net.relay(gone.a, gone.b), 'EBADF').side, 'a');
    const late = await connections(t, kind, 'TCP');
    failsWith(t, await Net.relay(late.a, late.b, { signal: AbortSignal.abort() }), 'ECANCELED');
    t.true(gone.b.destroyed && late.b.destroyed && (late.a.destroyed ?? late.a.closed));
  }
});

test('closing a FileDescr ends its relay', async (t) => {
  const { a, b, relayed } = await relaying(t, 'FileDescr');
  b.close().unwrap();
  t.is(failsWith(t, await relayed, 'EBADF').side, 'b');
  t.true(a.closed);
});

test("a stream's own error is the cause, and the other stream is given the failure", async (t) => {
  const [a, b, cause] = [new PassThrough(), new PassThrough(), new Error('bad record')];
  const relayed = Net.relay(a, b);
  a.destroy(cause);
  const error = failsWith(t, await relayed, 'EIO', /bad record/);
  t.true(error.cause === cause && b.errored === error);
});

test('the child of a fork leaves its parent the relay and its sockets', async (t) => {
  const body = async ({ Net, Unix }) => {
    const pair = () => Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();
    const [[left, a], [right, b], abort] = [pair(), pair(), new AbortController()];
    const relayed = Net.relay(a, b, { signal: abort.signal });
    const side = Unix.fork().unwrap();
    if (side.kind === 'inTheChild') {
      abort.abort();
      process.exit();
    }
    Unix.waitpidExn(side.pid);
    // The two share this option, and with it a close would discard what is unsent.
    const resets = [a, b].map((end) => Unix.getsockopt(end, 'SO_LINGER').unwrap() !== undefined);
    for (const peer of [left, right]) peer.close();
    return [...resets, (await relayed).ok];
  };
  t.deepEqual(await inChild(body, { flags: ['--single-threaded'] }), [false, false, true]);
});

needs('ss')('idleTimeout ends a half-closed relay, and leaves no socket behind', async (t) => {
  const { left, right, a, b } = await connections(t);
  const ports = [a, b].map(({ localPort }) => `sport = :${localPort}`).join(' or ');
  const sockets = () => output('ss', ['-Htn', 'state', 'connected', ports]);
  t.is(sockets().split('\n').length, 2);
  left.end('abc');
  await eventually(() => a.readableLength === 3);
  const relayed = Net.relay(a, b, { idleTimeout: '50ms' });
  t.is(`${await received(right)}`, 'abc');
  t.like(failsWith(t, await relayed, 'ETIMEDOUT', /idleTimeout/), { aToB: 3, side: undefined });
  t.is(sockets(), '');
});

withPeer('a peer that is slowly reading a backlog is not idle', async (t) => {
  const script = `left.sendall(bytes(600000)); left.shutdown(socket.SHUT_WR)
while right.recv(16384): time.sleep(0.02)`;
  const { a, b } = await withPython(t, script);
  Unix.setsockopt(b, 'SO_SNDBUF', 1_000_000).unwrap();
  t.is((await Net.relay(a, b, { idleTimeout: '400ms' })).unwrap().aToB, 600_000);
});

test('bytes that came while the loop was held up hold off idleTimeout', async (t) => {
  const [[left, a], [right, b]] = [0, 1].map(() =>
    closing(t, Unix.socketpair('PF_UNIX', 'SOCK_STREAM')),
  );
  const relayed = Net.relay(a, b, { idleTimeout: '200ms' });
  await setTimeout(30); // It has had its first look.
  await setImmediate(); // From here, timers run before any I/O.
  Unix.write(left, 'abc').unwrap();
  for (const peer of [left, right]) Unix.shutdown(peer, 'SHUT_WR').unwrap();
  Unix.sleep('200ms');
  t.deepEqual((await relayed).unwrap(), { aToB: 3, bToA: 0 });
});

test('idleTimeout also limits a connect', async (t) => {
  const [, a] = await CONNECTIONS.TCP(t);
  const b = connect({ host: 'never', port: 1, lookup() {} });
  failsWith(t, await Net.relay(a, b, { idleTimeout: '10ms' }), 'ETIMEDOUT');
  t.true(b.destroyed);
});

test("traffic one way holds off idleTimeout, and the sockets' own timeouts", async (t) => {
  const { left, right, a, b, relayed } = await relaying(t, 'TCP', 'TCP', { idleTimeout: '300ms' });
  for (const end of [a, b]) end.setTimeout(300, () => end.destroy());
  for (const until = performance.now() + 700; performance.now() < until;)
    await Promise.all([left.write('x'), once(right, 'data')]);
  for (const peer of [left, right]) peer.end();
  t.true((await relayed).ok);
});

import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { Linux, Unix } from 'core-unix';
import {
  abstract,
  bound,
  closing,
  eventually,
  failsWith,
  inChild,
  isCloseOnExec,
  isNonblocking,
  LOOPBACK,
  needs,
  python,
  refusingCall,
  socketFor,
  test,
  waitingThreads,
} from '../../helpers/index.js';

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

test('of two acceptAsync on one blocking listener, the one that loses waits for the next', async (t) => {
  const { fd, address } = bound(t, 'SOCK_STREAM');
  Unix.listen(fd, 2).unwrap();
  // The loser's thread gets EAGAIN after this long.
  Unix.setsockopt(fd, 'SO_RCVTIMEO', '1ms').unwrap();
  const dial = () =>
    Unix.connect(closing(t, Unix.socket('PF_INET', 'SOCK_STREAM')), address).unwrap();
  dial();
  const both = [fd, closing(t, Unix.dup(fd))].map((each) => Unix.acceptAsync(each));
  await Promise.race(both);
  await eventually(() => waitingThreads() === 0);
  dial();
  const accepted = (await Promise.all(both)).map((result) => result.unwrap());
  for (const each of accepted) closing(t, each.fd);
  t.not(accepted[0].address.port, accepted[1].address.port);
});

needs('python3')('an acceptAsync that keeps losing can be aborted', async (t) => {
  const body = async ({ Unix }, anyPort) => {
    const [listener, client] = [0, 1].map(() => Unix.socket('PF_INET', 'SOCK_STREAM').unwrap());
    Unix.bind(listener, anyPort).unwrap();
    Unix.listen(listener, 1).unwrap();
    Unix.connect(client, Unix.getsockname(listener).unwrap()).unwrap();
    return (await Unix.acceptAsync(listener, { signal: AbortSignal.timeout(30) })).error.code;
  };
  const wrapper = refusingCall('EAGAIN', { x64: 288, arm64: 242 }[process.arch]); // accept4
  t.is(await inChild(body, { input: LOOPBACK, wrapper }), 'ECANCELED');
});

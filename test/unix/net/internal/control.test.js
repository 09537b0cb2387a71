import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { Linux, Unix } from 'core-unix';
import {
  bound,
  closing,
  descriptors,
  failsWith,
  inChild,
  needs,
  open,
  python,
  tcpPair,
  tempFile,
  test,
  throwsTypeError,
} from '../../../helpers/index.js';

const inet = (address, port = 0) => ({ kind: 'inet', address, port });
const IPV4 = ['IP_PKTINFO', 'IP_RECVTOS', 'IP_RECVTTL'];
const IPV6 = ['IPV6_RECVPKTINFO', 'IPV6_RECVTCLASS', 'IPV6_RECVHOPLIMIT'];

function udp(t, address = '127.0.0.1', options = []) {
  const socket = bound(t, 'SOCK_DGRAM', inet(address));
  for (const name of options) Unix.setsockopt(socket.fd, name, true).unwrap();
  return socket;
}

const buffer = Buffer.alloc(65536);

/** Each way to receive one message, and to send one. */
const WAYS = {
  msg: [(fd) => Unix.recvmsg(fd, buffer), (fd, data, how) => Unix.sendmsg(fd, [data], how)],
  msgAsync: [
    (fd) => Unix.recvmsgAsync(fd, buffer),
    (fd, data, how) => Unix.sendmsgAsync(fd, [data], how),
  ],
  mmsg: [
    (fd) => Linux.recvmmsg(fd, [buffer]).map(([first]) => first),
    (fd, data, how) => Linux.sendmmsg(fd, [{ data, ...how }]),
  ],
  mmsgAsync: [
    async (fd) => (await Linux.recvmmsgAsync(fd, [buffer])).map(([first]) => first),
    (fd, data, how) => Linux.sendmmsgAsync(fd, [data], how),
  ],
};

// Asks with a TOS and a TTL, and prints where each reply came from and those that it had.
const ASKER = `import socket as s, sys
for line in sys.stdin:
    host, port = line.split(); six = ':' in host
    c = s.socket(s.AF_INET6 if six else s.AF_INET, s.SOCK_DGRAM)
    level = s.IPPROTO_IPV6 if six else s.IPPROTO_IP
    names = (s.IPV6_TCLASS, s.IPV6_UNICAST_HOPS, s.IPV6_RECVTCLASS, s.IPV6_RECVHOPLIMIT) if six else (s.IP_TOS, s.IP_TTL, s.IP_RECVTOS, 12)
    for name, value in zip(names, (0x2a, 9, 1, 1)): c.setsockopt(level, name, value)
    c.sendto(b'?', (host, int(port)))
    _, control, _, sender = c.recvmsg(9, 999)
    print(sender[0], *sorted(int.from_bytes(data, sys.byteorder) for _, _, data in control))`;

for (const [way, [receive, send]] of Object.entries(WAYS)) {
  test(`recv${way} tells of Python's datagram, and send${way} replies from where it came`, async (t) => {
    const asker = python(t, ASKER);
    const ifindex = Unix.ifNametoindex('lo').unwrap();
    for (const [any, options, asked, address] of [
      ['0.0.0.0', IPV4, '127.0.0.9', '127.0.0.9'],
      ['::', IPV6, '::1', '::1'],
      ['::', IPV4, '127.0.0.8', '::ffff:127.0.0.8'],
      ['::', [...IPV4, ...IPV6], '127.0.0.7', '::ffff:127.0.0.7'],
    ]) {
      const server = udp(t, any, [...options, 'SO_TIMESTAMPNS']);
      const before = Unix.Clock.gettime('realtime').unwrap();
      asker.stdin.write(`${asked} ${server.address.port}\n`);
      await Unix.readableAsync(server.fd);
      const got = (await receive(server.fd)).unwrap();
      t.like(got, { local: { address, ifindex }, tos: 0x2a, ttl: 9, destination: undefined });
      t.true(got.time >= before && got.time <= Unix.Clock.gettime('realtime').unwrap());
      const how = { address: got.address, local: got.local, tos: 0xb9, ttl: 3 };
      (await send(server.fd, '!', how)).unwrap();
      t.is(await asker.line(), `${asked} 3 ${0xb9}`);
    }
  });

  test(`send${way} segments, and recv${way} gets the segments joined only with UDP_GRO`, async (t) => {
    const [from, plain, joining] = [udp(t), udp(t), udp(t, '127.0.0.1', ['UDP_GRO'])];
    const data = Buffer.from('a'.repeat(1200) + 'b'.repeat(1200) + 'c');
    for (const { address } of [plain, joining])
      (await send(from.fd, data, { address, segmentSize: 1200 })).unwrap();
    for (const bytes of [1200, 1200, 1])
      t.like((await receive(plain.fd)).unwrap(), { bytes, segmentSize: undefined });
    t.like((await receive(joining.fd)).unwrap(), { bytes: 2401, segmentSize: 1200 });
    t.deepEqual(buffer.subarray(0, 2401), data);
  });

  test(`send${way} says why it cannot do as it is asked`, async (t) => {
    const [{ fd, address }, six] = [udp(t), udp(t, '::')];
    const refuses = async (socket, size, how, code, message) =>
      failsWith(t, await send(socket, Buffer.alloc(size), how), code, message);
    await refuses(fd, 2000, { address, segmentSize: 10 }, 'EINVAL', /200 segments/);
    await refuses(fd, 66000, { address, segmentSize: 1200 }, 'EMSGSIZE', /66000 bytes/);
    await refuses(fd, 1, { address, local: { address: '::1' } }, 'EINVAL', /socket is IPv4/);
    const nowhere = { address: '127.0.0.1', ifindex: 2 ** 30 };
    await refuses(fd, 1, { address, local: nowhere }, 'ENODEV', /no interface/);
    const mixed = { address: inet('::1', six.address.port), local: { address: '127.0.0.1' } };
    await refuses(six.fd, 1, mixed, 'EINVAL', /peer's family/);
    for (const how of [{ tos: 256 }, { ttl: 0 }, { segmentSize: 65536 }])
      await refuses(fd, 1, { address, ...how }, 'EINVAL', /must be an integer/);
    const [unix] = closing(t, Unix.socketpair('PF_UNIX', 'SOCK_DGRAM'));
    await refuses(unix, 1, { tos: 1 }, 'EINVAL', /IP datagrams/);
    await refuses((await tcpPair(t))[0], 1, { tos: 1 }, 'EINVAL', /IP datagrams|stream/);
    failsWith(t, Unix.recv(fd, buffer, { flags: ['MSG_DONTWAIT'] }), 'EAGAIN');
  });
}

test('a socket that asks for nothing gets nothing, even after one that asked', (t) => {
  const [asking, { fd, address }] = [udp(t, '127.0.0.1', IPV4), udp(t)];
  for (const [receive] of [WAYS.msg, WAYS.mmsg]) {
    for (const to of [asking.address, address]) Unix.sendto(fd, 'x', to).unwrap();
    t.is(receive(asking.fd).value.ttl > 0, true);
    const others = Object.keys(receive(fd).value).filter((key) => !key.startsWith('fds'));
    t.deepEqual(others, ['bytes', 'address', 'truncated']);
  }
});

test("each of a batch has its own details, over the call's", (t) => {
  const [from, { fd, address }] = [udp(t, '0.0.0.0'), udp(t, '127.0.0.1', IPV4)];
  const batch = ['a', { data: 'b', tos: 2 }, { data: 'c', local: { address: '127.0.0.3' } }, 'd'];
  Linux.sendmmsg(from.fd, batch, { address, tos: 1, local: { address: '127.0.0.2' } }).unwrap();
  const got = Linux.recvmmsg(fd, Array(9).fill(buffer)).unwrap();
  t.deepEqual(
    got.map((each) => `${each.address.address} ${each.tos}`),
    ['127.0.0.2 1', '127.0.0.2 2', '127.0.0.3 1', '127.0.0.2 1'],
  );
  throwsTypeError(t, () => Linux.sendmmsg(fd, [{ data: 'x', local: '127.0.0.1' }]), /local/);
});

test("a segmentSize of 0 overrides the socket's, and joined datagrams that do not fit are truncated", (t) => {
  const [from, { fd, address }] = [udp(t), udp(t, '127.0.0.1', ['UDP_GRO'])];
  Unix.setsockopt(from.fd, 'UDP_SEGMENT', 10).unwrap();
  for (const segmentSize of [0, undefined])
    Unix.sendmsg(from.fd, [Buffer.alloc(100)], { address, segmentSize }).unwrap();
  t.like(Unix.recvmsg(fd, buffer).value, { bytes: 100, segmentSize: undefined });
  t.like(Unix.recvmsg(fd, Buffer.alloc(25)).value, { bytes: 25, segmentSize: 10, truncated: true });
  failsWith(t, Unix.sendmsg(from.fd, [Buffer.alloc(2000)], { address }), 'EINVAL', /200 segments/);
});

test('dropped counts what a full socket lost', (t) => {
  const { fd, address } = udp(t, '127.0.0.1', ['SO_RXQ_OVFL']);
  Unix.setsockopt(fd, 'SO_RCVBUF', 4096).unwrap();
  Linux.sendmmsg(fd, Array(100).fill('x'), { address }).unwrap();
  const kept = Linux.recvmmsg(fd, Array(100).fill(buffer)).unwrap();
  t.is(kept[0].dropped, undefined);
  Unix.sendto(fd, 'x', address).unwrap();
  t.is(Unix.recvmsg(fd, buffer).value.dropped, 100 - kept.length);
});

test('options that another process sets count, and long headers push no detail out', async (t) => {
  const { fd, address } = udp(t, '::1');
  Unix.sendto(fd, 'x', address).unwrap();
  t.is(Linux.recvmmsg(fd, [buffer]).value[0].local, undefined);
  // 29 is SO_TIMESTAMP. Only root may send a destination header, here of 2 KiB of an unknown option.
  const source = `import os, socket as s; c = s.socket(fileno=3); c.setsockopt(s.SOL_SOCKET, 29, 1)
for name in s.IPV6_RECVPKTINFO, s.IPV6_RECVTCLASS, s.IPV6_RECVDSTOPTS: c.setsockopt(s.IPPROTO_IPV6, name, 1)
header = bytes([0, 255]) + (bytes([0x1e, 254]) + bytes(254)) * 7 + bytes([0x1e, 252]) + bytes(252)
control = [(s.IPPROTO_IPV6, s.IPV6_DSTOPTS, header)] if os.getuid() == 0 else []
for _ in 1, 2: c.sendmsg([b'x'], control, 0, c.getsockname())`;
  t.is((await python(t, source, { fds: [fd] }).ended).code, 0);
  for (const [receive] of [WAYS.msg, WAYS.mmsg]) {
    const { local, tos, time, fdsTruncated = false } = receive(fd).unwrap();
    t.deepEqual([local.address, tos, time % 1000n, fdsTruncated], ['::1', 0, 0n, false]);
  }
});

test('a time comes together with descriptors and credentials', (t) => {
  const [a, b] = closing(t, Unix.socketpair('PF_UNIX', 'SOCK_DGRAM'));
  for (const name of ['SO_PASSCRED', 'SO_TIMESTAMPNS']) Unix.setsockopt(b, name, true).unwrap();
  Unix.sendmsg(a, ['x'], { fds: Array(253).fill(0) }).unwrap();
  const { fds, time, credentials, fdsTruncated } = Unix.recvmsg(b, buffer, { maxFds: 253 }).value;
  t.deepEqual(
    [closing(t, fds).length, typeof time, credentials.pid, fdsTruncated],
    [253, 'bigint', process.pid, false],
  );
});

test('recvmmsg lets no descriptor in, so a lock on its file survives', async (t) => {
  const [[a, b], { fd }] = [closing(t, Unix.socketpair('PF_UNIX', 'SOCK_DGRAM')), udp(t)];
  const path = tempFile(t);
  const file = open(t, path);
  Unix.lockf(file, 'F_LOCK', 0).unwrap();
  // The number is first known as an IP socket's.
  failsWith(t, Linux.recvmmsg(fd, [buffer], { flags: ['MSG_DONTWAIT'] }), 'EAGAIN');
  Unix.dup2(b, fd).unwrap();
  const before = descriptors().length;
  Unix.sendmsg(a, ['x'], { fds: [file] }).unwrap();
  t.deepEqual([Linux.recvmmsg(fd, [buffer]).value.length, descriptors().length], [1, before]);
  const source = `import fcntl, sys
try: fcntl.lockf(open(sys.argv[1], 'w'), fcntl.LOCK_EX | fcntl.LOCK_NB); print('free')
except OSError: print('held')`;
  t.is(await python(t, source, { args: [path] }).line(), 'held');
});

test('a dgram.Socket keeps its datagrams for these calls while it has no listener', async (t) => {
  const [socket, client] = [createSocket('udp4'), udp(t)];
  t.teardown(() => socket.close());
  await once(socket.bind(0), 'listening');
  Unix.setsockopt(socket, 'IP_PKTINFO', true).unwrap();
  const ask = (text) => Unix.sendto(client.fd, text, inet('127.0.0.5', socket.address().port));
  const receiving = Unix.recvmsgAsync(socket, buffer);
  for (const text of ['1', '22', '333']) ask(text).unwrap();
  const { address, local } = (await receiving).unwrap();
  (await Unix.sendmsgAsync(socket, ['!'], { address, local })).unwrap();
  t.is((await Unix.recvfromAsync(client.fd, buffer)).value.address.address, '127.0.0.5');
  await Unix.sleepAsync('1ms');
  t.is((await Linux.recvmmsgAsync(socket, [buffer])).value[0].bytes, 2);
  t.is(String((await once(socket, 'message'))[0]), '333');

  ask('4444').unwrap();
  await Unix.sleepAsync('1ms');
  t.is(Linux.queuedBytes(socket).value.unread, 4, 'it keeps them again when the listener has gone');
  socket.removeAllListeners();
  t.is(String((await once(socket, 'message'))[0]), '4444');
});

// The server has `near`, and the client has `far` in a second namespace.
async function acrossALink({ Linux, Unix }) {
  const { execSync, spawn } = process.getBuiltinModule('child_process');
  const { createInterface } = process.getBuiltinModule('readline');
  const source = `import socket as s, sys
print()
for line in sys.stdin:
    host = line.strip(); six = ':' in host
    c = s.socket(s.AF_INET6 if six else s.AF_INET, s.SOCK_DGRAM)
    c.setsockopt(s.SOL_SOCKET, s.SO_BROADCAST, 1); c.setsockopt(s.SOL_SOCKET, s.SO_BINDTODEVICE, b'far')
    c.sendto(b'?', (host, 5000)); print(c.recvfrom(9)[1][0])`;
  const client = spawn('unshare', ['--net', 'python3', '-uc', source], {
    stdio: ['pipe', 'pipe', 2],
  });
  const lines = createInterface(client.stdout)[Symbol.asyncIterator]();
  await lines.next();
  const setUp = (name, addresses) =>
    [`link set ${name} addrgenmode none`, 'link set lo up', `link set ${name} up`]
      .concat(
        addresses.map(
          (each) => `addr add ${each} dev ${name}${each.includes(':') ? ' nodad' : ''}`,
        ),
      )
      .join('\n');
  execSync(`ip link add near mtu 1400 type veth peer far netns ${client.pid}`);
  execSync('ip -batch -', {
    input: setUp('near', ['10.0.0.1/24', '10.0.0.2/24', 'fd00::1/64', 'fd00::2/64', 'fe80::1/64']),
  });
  execSync(`nsenter -t ${client.pid} -n ip -batch -`, {
    input: setUp('far', ['10.0.0.9/24', 'fd00::9/64', 'fe80::9/64']),
  });
  // IPv6 gives a link its multicast route some time after the carrier comes.
  for (const prefix of ['', `nsenter -t ${client.pid} -n`])
    while (!/ff00::\/8 dev (near|far)/.test(execSync(`${prefix} ip -6 route show table local`)));

  const seen = {};
  const inet = (address, port) => ({ kind: 'inet', address, port });
  const four = ['10.0.0.2', '10.0.0.255', '255.255.255.255', '224.0.0.1'];
  for (const [any, options, hosts] of [
    ['0.0.0.0', ['IP_PKTINFO'], four],
    ['::', ['IPV6_RECVPKTINFO'], [...four, 'fd00::1', 'fd00::2', 'fe80::1', 'ff02::1']],
    ['::', ['IP_PKTINFO', 'IPV6_RECVPKTINFO'], ['10.0.0.255']],
  ]) {
    const fd = Unix.socket(Unix.domainOfSockaddr(inet(any, 0)), 'SOCK_DGRAM').unwrap();
    for (const name of options) Unix.setsockopt(fd, name, true).unwrap();
    Unix.setsockoptRaw(fd, 0, 49, 1).unwrap(); // IP_MULTICAST_ALL, which an IPv6 socket starts without.
    Unix.bind(fd, inet(any, 5000)).unwrap();
    const rows = (seen[options] = []);
    for (const host of hosts) {
      client.stdin.write(`${host}\n${host}\n`);
      const { address, local, destination } = Unix.recvmsg(fd, Buffer.alloc(9)).unwrap();
      Unix.sendmsg(fd, ['!'], { address, local }).unwrap();
      const from = (await lines.next()).value;
      const [again] = Linux.recvmmsg(fd, [Buffer.alloc(9)]).unwrap();
      Linux.sendmmsg(fd, [{ data: '!', address: again.address, local: again.local }]).unwrap();
      const same = (await lines.next()).value === from;
      rows.push(same && [local.address, destination, from].filter(Boolean).join(' '));
    }
    fd.close();
  }
  const fd = Unix.socket('PF_INET', 'SOCK_DGRAM').unwrap();
  const failure = (how) =>
    Unix.sendmsg(fd, [Buffer.alloc(3000)], { address: inet('10.0.0.9', 9), ...how }).error.message;
  const failures = [failure({ segmentSize: 1450 }), failure({ local: { address: '10.0.0.77' } })];
  client.stdin.end();

  // This request counts as coming by `near`, but the way back is loopback.
  const asker = Unix.socket('PF_INET', 'SOCK_DGRAM').unwrap();
  Unix.bind(asker, inet('127.0.0.1', 0)).unwrap();
  Unix.setsockopt(fd, 'IP_PKTINFO', true).unwrap();
  Unix.sendto(asker, '?', inet('10.0.0.2', Unix.getsockname(fd).unwrap().port)).unwrap();
  const cell = Buffer.alloc(1);
  const { address, local } = Unix.recvmsg(fd, cell).unwrap();
  for (const held of [
    { ...local, routed: false },
    { address: '10.0.0.2', ifindex: local.ifindex },
  ])
    Unix.sendmsg(fd, ['F'], { address, local: held }).unwrap();
  Unix.sendmsg(fd, ['R'], { address, local }).unwrap();
  const routed = `${Unix.recvfrom(asker, cell).unwrap().address.address} ${cell}`;
  return { seen, failures, routed };
}

needs(
  'root',
  'namespaces',
  'ip',
  'nsenter',
)(
  'a reply across a link comes from the address that was asked, or for a group from the interface',
  async (t) => {
    const { seen, failures, routed } = await inChild(acrossALink, {
      wrapper: ['unshare', '--net'],
    });
    t.deepEqual(seen, {
      IP_PKTINFO: [
        '10.0.0.2 10.0.0.2',
        '10.0.0.1 10.0.0.255 10.0.0.1',
        '10.0.0.1 255.255.255.255 10.0.0.1',
        '10.0.0.1 224.0.0.1 10.0.0.1',
      ],
      IPV6_RECVPKTINFO: [
        '::ffff:10.0.0.2 10.0.0.2',
        '::ffff:10.0.0.255 10.0.0.1',
        '::ffff:0.0.0.0 ::ffff:255.255.255.255 10.0.0.1',
        '::ffff:0.0.0.0 ::ffff:224.0.0.1 10.0.0.1',
        'fd00::1 fd00::1',
        'fd00::2 fd00::2',
        'fe80::1%near fe80::1',
        ':: ff02::1 fe80::1',
      ],
      'IP_PKTINFO,IPV6_RECVPKTINFO': ['::ffff:10.0.0.1 ::ffff:10.0.0.255 10.0.0.1'],
    });
    t.is(routed, '10.0.0.2 R');
    t.regex(failures[0], /1450 bytes must fit the path's MTU/);
    t.regex(failures[1], /10\.0\.0\.77 must be this host's/);
  },
);

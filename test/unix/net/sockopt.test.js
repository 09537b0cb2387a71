import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { Socket } from 'node:net';
import tls from 'node:tls';
import { Linux, Span, Unix } from 'core-unix';
import {
  certificate,
  closing,
  eventually,
  failsWith,
  listen,
  needs,
  output,
  tcpPair,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

// Python names some options, and /usr/include the rest.
function witness(fd, name) {
  const source = `import socket, struct, sys
name = sys.argv[1]
level = {'SO': socket.SOL_SOCKET, 'TCP': socket.IPPROTO_TCP, 'UDP': socket.IPPROTO_UDP, 'IP': socket.IPPROTO_IP, 'IPV6': socket.IPPROTO_IPV6}[name.split('_')[0]]
code = getattr(socket, name, None) or {'SO_BUSY_POLL': 46, 'TCP_FASTOPEN_CONNECT': 30, 'IP_FREEBIND': 15,
  'SO_TIMESTAMPNS': 35, 'SO_RXQ_OVFL': 40, 'SO_MAX_PACING_RATE': 47, 'UDP_SEGMENT': 103, 'UDP_GRO': 104, 'IP_PKTINFO': 8, 'IP_RECVTTL': 12,
  'IP_MTU_DISCOVER': 10, 'IP_BIND_ADDRESS_NO_PORT': 24, 'IPV6_MTU_DISCOVER': 23, 'IPV6_TRANSPARENT': 75}[name]
print(socket.socket(fileno=3).getsockopt(level, code))`;
  return Number(
    output('python3', ['-S', '-c', source, name], {
      stdio: ['ignore', 'pipe', 'inherit', fd.fd ?? fd._handle.fd],
    }),
  );
}

const FLAGS =
  'SO_BROADCAST SO_REUSEADDR SO_REUSEPORT SO_KEEPALIVE SO_DONTROUTE SO_OOBINLINE TCP_NODELAY TCP_CORK TCP_FASTOPEN_CONNECT IP_FREEBIND IPV6_V6ONLY'.split(
    ' ',
  );
const NUMBERS = {
  SO_RCVLOWAT: 9,
  SO_PRIORITY: 5,
  SO_INCOMING_CPU: 1,
  TCP_KEEPCNT: 3,
  TCP_NOTSENT_LOWAT: 16384,
  TCP_FASTOPEN: 7,
  TCP_MAXSEG: 1000,
  IP_TOS: 16,
  IP_TTL: 9,
  IPV6_TCLASS: 32,
};
const TIMES = {
  TCP_USER_TIMEOUT: ['1.5s', 1500],
  TCP_KEEPIDLE: ['2m', 120],
  TCP_KEEPINTVL: ['7s', 7],
  TCP_DEFER_ACCEPT: ['3s', 3],
};

function checkEach(t, cases) {
  for (const [name, value, raw] of cases) {
    const fd = closing(
      t,
      Unix.socket(
        name === 'SO_PASSCRED' ? 'PF_UNIX' : name.startsWith('IPV6') ? 'PF_INET6' : 'PF_INET',
        name.startsWith('UDP') ? 'SOCK_DGRAM' : 'SOCK_STREAM',
      ),
    );
    Unix.setsockopt(fd, name, value).unwrap();
    t.deepEqual(
      [witness(fd, name), String(Unix.getsockopt(fd, name).value)],
      [raw, String(value)],
      name,
    );
  }
}

test('each option is the one that Python sees, in its unit', (t) => {
  checkEach(
    t,
    [...FLAGS, 'SO_PASSCRED'].map((name) => [name, true, 1]),
  );
  checkEach(
    t,
    Object.entries(NUMBERS).map(([name, value]) => [name, value, value]),
  );
  checkEach(
    t,
    Object.entries(TIMES).map(([name, values]) => [name, ...values]),
  );
});

test('so are those for datagrams, pacing and connecting', (t) => {
  // prettier-ignore
  const flags = [
    'SO_TIMESTAMPNS', 'SO_RXQ_OVFL', 'UDP_GRO', 'IP_PKTINFO', 'IP_RECVTOS', 'IP_RECVTTL',
    'IP_BIND_ADDRESS_NO_PORT', 'IPV6_RECVPKTINFO', 'IPV6_RECVTCLASS', 'IPV6_RECVHOPLIMIT',
  ];
  checkEach(t, [
    ...flags.map((name) => [name, true, 1]),
    ['UDP_SEGMENT', 1200, 1200],
    ['TCP_SYNCNT', 2, 2],
    ['IP_MTU_DISCOVER', 'IP_PMTUDISC_DO', 2],
    ['IPV6_MTU_DISCOVER', 'IP_PMTUDISC_PROBE', 3],
    ['SO_MAX_PACING_RATE', 125_000, 125_000],
    ['SO_MAX_PACING_RATE', 2 ** 40, -1], // Python reads 32 bits.
    ['SO_MAX_PACING_RATE', Infinity, -1],
  ]);
});

needs('root')('so are those that need a privilege', (t) => {
  checkEach(t, [
    ['SO_MARK', 2 ** 32 - 2, -2],
    ['SO_BUSY_POLL', '50us', 50],
    ['SO_DEBUG', true, 1],
    ['IP_TRANSPARENT', true, 1],
    ['IPV6_TRANSPARENT', true, 1],
  ]);
});

test('the odd options, and bad values', (t) => {
  const fd = closing(t, Unix.socket('PF_INET', 'SOCK_STREAM'));
  const after = (name, value) =>
    Unix.setsockopt(fd, name, value)
      .andThen(() => Unix.getsockopt(fd, name))
      .unwrap();
  t.deepEqual(
    [
      after('SO_SNDBUF', 50_000),
      after('SO_LINGER', '3s'),
      after('SO_LINGER', undefined),
      after('SO_RCVTIMEO', '2s'),
    ],
    [100_000, Span.ofSec(3), undefined, Span.ofSec(2)],
  );
  t.deepEqual(
    ['SO_TYPE', 'SO_DOMAIN', 'SO_ERROR', 'SO_ACCEPTCONN', 'SO_SNDLOWAT'].map(
      (name) => Unix.getsockopt(fd, name).value,
    ),
    ['SOCK_STREAM', 'PF_INET', 0, false, 1],
  );
  failsWith(t, Unix.setsockopt(fd, 'TCP_KEEPIDLE', '1500ms'), 'EINVAL', /whole multiple of 1s/);
  failsWith(t, Unix.setsockopt(fd, 'IP_TOS', 256), 'EINVAL');
  failsWith(t, Unix.setsockopt(fd, 'SO_TYPE', 1), 'EINVAL', /only be read/);
  failsWith(t, Linux.settcpoptString(fd, 'TCP_CONGESTION', 'x'.repeat(16)), 'EINVAL', /15 bytes/);
  throwsTypeError(t, () => Unix.setsockopt(fd, 'TCP_KEEPIDLE', 5), /TCP_KEEPIDLE must be a Span/);
  throwsTypeError(t, () => Unix.getsockopt(fd, 'NODELAY'), /did you mean 'TCP_NODELAY'/);
});

needs('openssl')("options reach each kind of Node's sockets", async (t) => {
  const [client] = await tcpPair(t);
  const secure = tls.createServer(certificate());
  const encrypted = tls.connect({
    host: '127.0.0.1',
    port: await listen(t, secure),
    rejectUnauthorized: false,
  });
  const udp = createSocket('udp4');
  t.teardown(() => encrypted.destroy() && udp.close());
  failsWith(t, Unix.getsockopt(udp, 'IP_TTL'), 'EBADF', /not open, connected or bound yet/);
  await Promise.all([
    once(encrypted, 'secureConnect'),
    once(udp.bind(0, '127.0.0.1'), 'listening'),
  ]);
  for (const socket of [client, secure, encrypted]) {
    Unix.setsockopt(socket, 'TCP_KEEPCNT', 4).unwrap();
    t.is(witness(socket, 'TCP_KEEPCNT'), 4);
  }
  Unix.setsockopt(udp, 'SO_RCVBUF', 10_000).unwrap();
  t.is(udp.getRecvBufferSize(), 20_000);
  failsWith(t, Unix.getsockopt(new Socket(), 'TCP_CORK'), 'EBADF', /no descriptor/);
  failsWith(t, Unix.getsockopt(client.destroy(), 'TCP_CORK'), 'EBADF', /destroyed/);
});

needs('ss')('tcpInfo agrees with ss', async (t) => {
  const [client, server] = await tcpPair(t);
  Linux.settcpoptString(client, 'TCP_CONGESTION', 'reno').unwrap();
  await Promise.all([once(server, 'data'), client.write('x'.repeat(1000))]);
  const info = await eventually(
    () => Linux.tcpInfo(client).value.unacked === 0 && Linux.tcpInfo(client).value,
  );
  const shown = output('ss', ['-tinH', 'src', `127.0.0.1:${client.localPort}`]).split(/\s+/);
  const expected = [
    Linux.gettcpoptString(client, 'TCP_CONGESTION').value,
    `rtt:${info.rtt.toMs()}/${info.rttvar.toMs()}`,
    `cwnd:${info.sndCwnd}`,
    `mss:${info.sndMss}`,
    `bytes_acked:${info.bytesAcked}`,
    `segs_out:${info.segsOut}`,
    `rcv_space:${info.rcvSpace}`,
    `snd_wnd:${info.sndWnd}`,
  ];
  t.deepEqual(
    expected.filter((field) => !shown.includes(field)),
    [],
  );
  t.like(info, { state: 'TCP_ESTABLISHED', totalRetrans: 0, bytesAcked: 1001 });
});

test('TCP_CORK joins small writes into one segment', async (t) => {
  const [client] = await tcpPair(t);
  Unix.setsockopt(client, 'TCP_NODELAY', true);
  const segments = (cork) => {
    const before = Linux.tcpInfo(client).value.dataSegsOut;
    Unix.setsockopt(client, 'TCP_CORK', cork);
    for (let i = 0; i < 5; i++) Unix.send(client, 'x');
    Unix.setsockopt(client, 'TCP_CORK', false);
    return Linux.tcpInfo(client).value.dataSegsOut - before;
  };
  t.is(segments(true), 1);
  t.true(segments(false) > 1);
});

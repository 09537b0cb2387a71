import { Unix } from 'core-unix';
import { accounts, failsWith, inChild, needs, output, test } from '../../helpers/index.js';

const { InetAddr } = Unix;

test('numeric names, protocols and services need no resolver', async (t) => {
  const addr = { kind: 'inet', address: '127.0.0.1', port: 22 };
  for (const twin of ['', 'Async']) {
    t.deepEqual(
      (await Unix[`getaddrinfo${twin}`]('127.0.0.1', 'ssh', { socktype: 'SOCK_STREAM' })).value,
      [{ family: 'PF_INET', socktype: 'SOCK_STREAM', protocol: 6, addr, canonname: '' }],
    );
    t.deepEqual(
      (await Unix[`getaddrinfo${twin}`]('localhost', '', { flags: ['AI_NUMERICHOST'] })).value,
      [],
    );
    t.deepEqual((await Unix[`getnameinfo${twin}`](addr, { flags: ['NI_NUMERICHOST'] })).value, {
      hostname: '127.0.0.1',
      service: 'ssh',
    });
    t.deepEqual((await Unix[`getSockaddr${twin}`]('localhost', 22)).value, addr);
    failsWith(t, await InetAddr[`ofStringOrGetbyname${twin}`]('127.1'), 'EINVAL');
  }
  t.is(
    Unix.getaddrinfo('', '', { family: 'PF_INET', flags: ['AI_PASSIVE'] }).value[0].addr.address,
    InetAddr.bindAny,
  );
  failsWith(t, Unix.getaddrinfo('127.0.0.1', '65558'), 'EINVAL', /port/);
  const words = (...args) => output('getent', args).split(/\s+/);
  const [protocol, service] = [
    Unix.Protocol.getbynumber(17).value,
    Unix.Service.getbyport(80, 'tcp').value,
  ];
  t.deepEqual([protocol.name, `${protocol.proto}`, ...protocol.aliases], words('protocols', 'udp'));
  t.deepEqual(
    [service.name, `${service.port}/${service.proto}`, ...service.aliases],
    words('services', 'http'),
  );
  t.deepEqual(
    [
      Unix.Protocol.getbyname('udp').value,
      Unix.Service.getbyname('http').value,
      Unix.Service.getbyname('none such').unwrap(),
    ],
    [protocol, service, undefined],
  );
});

const isolated = needs('root', 'namespaces', 'ip');

// Runs a command beside a name server on loopback whose every answer is NXDOMAIN.
const KNOWS_NO_NAME = `
import socket, subprocess, sys, threading
subprocess.run(['ip', 'link', 'set', 'lo', 'up'], check=True)
server = socket.socket(type=socket.SOCK_DGRAM)
server.bind(('127.0.0.1', 53))
def serve():
    while True:
        query, asker = server.recvfrom(512)
        server.sendto(query[:2] + bytes([0x81, 0x83]) + query[4:], asker)
threading.Thread(target=serve, daemon=True).start()
sys.exit(subprocess.run(sys.argv[1:], pass_fds=[3]).returncode)`;

isolated(
  'a host that is missing is undefined, and a resolver that is down is an error',
  async (t) => {
    const hosts = ['192.0.2.1 one.test alias', '2001:db8::1 six.test'];
    const body = async ({ Unix: { Host, getaddrinfo, getSockaddr } }) => {
      const [one, again] = [
        Host.getbyname('alias').value,
        (await Host.getbyaddrAsync('192.0.2.1')).value,
      ];
      const missing = [
        await Host.getbynameAsync('none.test'),
        getaddrinfo('none.test'),
        getSockaddr('none.test', 1),
      ];
      return [
        one,
        Host.haveAddressInCommon(one, again),
        Host.getbyname('six.test').value?.addresses,
        missing.map((each) => each.error?.code ?? each.value),
      ];
    };
    const files = {
      hosts,
      'nsswitch.conf': ['hosts: files dns'],
      'resolv.conf': ['nameserver 127.0.0.1'],
    };
    const run = (...server) =>
      inChild(body, { wrapper: ['unshare', '--net', ...accounts(t, files), ...server] });
    t.deepEqual(await run('python3', '-c', KNOWS_NO_NAME), [
      { name: 'one.test', aliases: ['alias'], family: 'PF_INET', addresses: ['192.0.2.1'] },
      true,
      ['2001:db8::1'],
      [undefined, [], 'ENOENT'],
    ]);
    t.deepEqual((await run())[3], ['EAGAIN', 'EAGAIN', 'EAGAIN']); // The namespace has no network.
  },
);

test('at the descriptor limit a lookup is EMFILE, not an empty answer', async (t) => {
  const body = async ({ Unix }) => {
    await Unix.statAsync('/');
    Unix.RLimit.set('RLIMIT_NOFILE', { cur: 64, max: 64 }).unwrap();
    const spare = [];
    for (let copy; (copy = Unix.dup(0)).ok;) spare.push(copy.value);
    const results = [
      Unix.getaddrinfo('localhost', ''),
      Unix.getaddrinfo('127.0.0.1', 'ssh'),
      await Unix.getaddrinfoAsync('127.0.0.1', 'ssh'),
      Unix.Host.getbyname('localhost'),
    ];
    const numeric = Unix.getaddrinfo('localhost', '', { flags: ['AI_NUMERICHOST'] });
    for (const fd of spare) fd.close();
    return [results.map((result) => result.error?.code ?? result.value), numeric.value];
  };
  t.deepEqual(await inChild(body), [Array(4).fill('EMFILE'), []]);
});

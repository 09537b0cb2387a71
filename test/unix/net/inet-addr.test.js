import fc from 'fast-check';
import { Unix } from 'core-unix';
import { accounts, failsWith, inChild, needs, output, test } from '../../helpers/index.js';

const { Cidr, InetAddr } = Unix;
const sample = (arbitrary) => fc.sample(arbitrary, { seed: 1, numRuns: 3000 });

function inPython(expression, cases) {
  const source = `import ipaddress as ip, json, sys
def show(a): # Before 3.13 Python does not dot a mapped address, as RFC 5952 recommends.
  return f'::ffff:{a.ipv4_mapped}' if getattr(a, 'ipv4_mapped', None) else str(a)
def run(case):
  try: return ${expression}
  except ValueError: return None
print(json.dumps([run(case) for case in json.load(sys.stdin)]))`;
  return JSON.parse(output('python3', ['-c', source], { input: JSON.stringify(cases) }));
}

const sparse = fc
  .array(fc.constantFrom('0', '0', '00', '1', 'AB', 'fffe'), { minLength: 8, maxLength: 8 })
  .map((groups) => groups.join(':'));
const valid = fc.oneof(fc.ipV4(), fc.ipV6(), sparse);

test("addresses are accepted, refused and printed as by Python's ipaddress", (t) => {
  const damaged = fc
    .tuple(valid, fc.nat(40), fc.nat(2), fc.constantFrom('', ':', '::', '.', '0', '9', 'g', ' '))
    .map(([text, at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut));
  const texts = sample(fc.oneof(valid, damaged));
  t.deepEqual(
    texts.map((text) => InetAddr.ofString(text).unwrapOr(null)),
    inPython('show(ip.ip_address(case))', texts),
  );
  t.is(InetAddr.ofString('::FFFF:102:304').value, '::ffff:1.2.3.4');
});

test("blocks agree with Python's ipaddress", (t) => {
  const block = fc.tuple(fc.oneof(fc.ipV4(), sparse), fc.nat(130)).map((parts) => parts.join('/'));
  const cases = sample(fc.tuple(block, fc.oneof(fc.ipV4(), sparse), fc.nat(32)));
  const ours = cases.map(([text, address, bits]) =>
    Cidr.ofString(text)
      .map((cidr) => [
        String(cidr),
        cidr.broadcastAddress(),
        cidr.netmaskOfBits(),
        cidr.doesMatch(address),
        cidr.isSubset(Cidr.create(address, bits)),
      ])
      .unwrapOr(null),
  );
  const expression = `(lambda n, o: [str(n), show(n.broadcast_address), str(n.netmask), ip.ip_address(case[1]) in n, n.version == o.version and n.subnet_of(o)])(ip.ip_network(case[0], False), ip.ip_network((case[1], case[2]), False))`;
  t.deepEqual(ours, inPython(expression, cases));
});

test('a bad address says what is wrong', (t) => {
  const causes = {
    '1.2.3': /3 parts/,
    '1.2.3.256': /256 is more/,
    '010.0.0.1': /octal/,
    '1::2::3': /more than once/,
    '::12345': /hexadecimal/,
    ' ::1': /white space/,
    '[::1]': /brackets/,
    '1.2.3.4:80': /port/,
    localhost: /look-up/,
  };
  for (const [text, cause] of Object.entries(causes))
    t.regex(InetAddr.ofString(text).error.message, cause);
  t.regex(Cidr.ofString('10.0.0.0').error.message, /no '\/'/);
  t.regex(Cidr.ofString('10.0.0.0/33').error.message, /0 to 32/);
  t.throws(() => Cidr.multicast.doesMatch('nonsense'), { instanceOf: RangeError });
});

test('order, numbers, and a block too large to list', (t) => {
  t.deepEqual(['::1', '10.0.0.1', '9.0.0.1'].sort(InetAddr.compare), [
    '9.0.0.1',
    '10.0.0.1',
    '::1',
  ]);
  t.deepEqual(
    [
      InetAddr.equal('0::1', InetAddr.localhostInet6),
      InetAddr.inet4AddrToInt('255.0.0.1'),
      InetAddr.inet4AddrOfInt(0xff000001),
    ],
    [true, 0xff000001, '255.0.0.1'],
  );
  const [first, second] = Cidr.create('::', 0).allMatchingAddresses();
  t.deepEqual(
    [first, second, [...Cidr.create('10.0.0.3', 31).allMatchingAddresses()]],
    ['::', '::1', ['10.0.0.2', '10.0.0.3']],
  );
  t.deepEqual(
    [
      Cidr.compare(Cidr.create('224.0.0.0', 5), Cidr.multicast),
      Cidr.multicast.doesMatch('::ffff:239.1.1.1'),
    ],
    [1, true],
  );
  t.notThrows(() => Cidr.multicast.invariant());
});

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
    const run = (sources) =>
      inChild(body, {
        wrapper: [
          'unshare',
          '--net',
          ...accounts(t, { hosts, 'nsswitch.conf': [`hosts: ${sources}`] }),
        ],
      });
    t.deepEqual(await run('files'), [
      { name: 'one.test', aliases: ['alias'], family: 'PF_INET', addresses: ['192.0.2.1'] },
      true,
      ['2001:db8::1'],
      [undefined, [], 'ENOENT'],
    ]);
    t.deepEqual((await run('files dns'))[3], ['EAGAIN', 'EAGAIN', 'EAGAIN']); // The namespace has no network.
  },
);

const LINK = `ip link set lo up; ip link add name a0 index 7 address 02:00:00:00:00:0a type veth peer name b0
ip addr add 192.0.2.1/24 brd + dev a0; ip addr add fe80::a/64 dev a0 nodad; ip link set a0 up; ip link set b0 up; exec "$@"`;
const wrapper = ['unshare', '--net', 'sh', '-ec', LINK, 'sh'];

isolated('interfaces are as ip made them, and a scope id is kept', async (t) => {
  const body = ({ Unix, Linux }) => {
    const fd = Unix.socket('PF_INET6', 'SOCK_DGRAM').unwrap();
    const device = () => Linux.getBindToInterface(fd).value;
    const devices = [
      device(),
      Linux.bindToInterface(fd, 'b0').map(device).value,
      Linux.bindToInterface(fd, undefined).map(device).value,
    ];
    Unix.bind(fd, { kind: 'inet', address: 'fe80::a%7', port: 9 }).unwrap();
    const { flags, ...entry } = Unix.getifaddrs().value.find(
      ({ name, family }) => name === 'a0' && family === 'PF_INET',
    );
    return [
      Unix.getAllIfnames()
        .value.filter((name) => /^(lo|[ab]0)$/.test(name))
        .sort(),
      entry,
      flags.includes('IFF_UP'),
      devices,
      Unix.getsockname(fd).value.address,
      Unix.ifNametoindex('a0').value,
      Linux.getMacAddress('a0').value,
      ['a0', 'b0', 'c0']
        .map(Linux.getIpv4AddressForInterface)
        .map((each) => each.value ?? each.error.code),
    ];
  };
  t.deepEqual(await inChild(body, { wrapper }), [
    ['a0', 'b0', 'lo'],
    {
      name: 'a0',
      family: 'PF_INET',
      address: '192.0.2.1',
      netmask: '255.255.255.0',
      broadcastOrDestination: '192.0.2.255',
    },
    true,
    [undefined, 'b0', undefined],
    'fe80::a%a0',
    7,
    '02:00:00:00:00:0a',
    ['192.0.2.1', 'EADDRNOTAVAIL', 'ENODEV'],
  ]);
});

for (const [address, any, source] of [
  ['239.1.2.3', '0.0.0.0', '192.0.2.1'],
  ['ff12::123', '::'],
]) {
  isolated(`a socket hears the group ${address} until it leaves`, async (t) => {
    const body = async ({ Unix, Process }, { address, any, source }) => {
      const group = { kind: 'inet', address, port: 9 };
      const fd = Unix.socket(Unix.domainOfSockaddr(group), 'SOCK_DGRAM').unwrap();
      const isMember = async () =>
        (await Process.run('ip', ['maddr', 'show', 'dev', 'a0'])).value.stdout.includes(address);
      for (const step of [
        Unix.bind(fd, { ...group, address: any }),
        Unix.mcastJoin(fd, group, { ifname: 'a0', source }),
        Unix.setMcastIfname(fd, 'a0'),
        Unix.setMcastTtl(fd, 3),
      ])
        step.unwrap();
      Unix.sendto(fd, 'hello', group).unwrap();
      const seen = [(await Unix.recvAsync(fd, Buffer.alloc(9))).value, await isMember()];
      Unix.mcastLeave(fd, address, { ifname: 'a0', source }).unwrap();
      Unix.setMcastLoop(fd, false).unwrap();
      return [...seen, await isMember(), Unix.getMcastTtl(fd).value, Unix.getMcastLoop(fd).value];
    };
    t.deepEqual(await inChild(body, { wrapper, input: { address, any, source } }), [
      5,
      true,
      false,
      3,
      false,
    ]);
  });
}

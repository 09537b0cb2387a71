import { inChild, needs, PRIVATE_NETWORK } from '../../helpers/index.js';

const isolated = needs('root', 'namespaces', 'ip');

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
  t.deepEqual(await inChild(body, { wrapper: PRIVATE_NETWORK }), [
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

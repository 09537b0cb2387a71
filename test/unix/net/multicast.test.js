import { inChild, needs, PRIVATE_NETWORK } from '../../helpers/index.js';

const isolated = needs('root', 'namespaces', 'ip');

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
    t.deepEqual(
      await inChild(body, { wrapper: PRIVATE_NETWORK, input: { address, any, source } }),
      [5, true, false, 3, false],
    );
  });
}

import { inspect } from 'node:util';
import fc from 'fast-check';
import { Unix } from 'core-unix';
import { inPython, sample, sparse, test } from '../helpers/index.js';

const { Cidr, InetAddr } = Unix;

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

test('it shows as its text in JSON and in a log', (t) => {
  const block = Cidr.ofString('192.0.2.0/24').unwrap();
  t.deepEqual([JSON.stringify(block), inspect(block)], ['"192.0.2.0/24"', 'Cidr(192.0.2.0/24)']);
});

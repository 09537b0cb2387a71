import fc from 'fast-check';
import { Unix } from 'core-unix';
import { inPython, sample, sparse, test } from '../../helpers/index.js';

const { Cidr, InetAddr } = Unix;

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

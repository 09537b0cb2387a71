// Generated IP addresses, Python's verdict on them, and a network to use them in.
import fc from 'fast-check';
import { askPython } from './generated.js';

export const sample = (arbitrary) => fc.sample(arbitrary, { seed: 1, numRuns: 3000 });

export function inPython(expression, cases) {
  const source = `import ipaddress as ip
def show(a): # Before 3.13 Python does not dot a mapped address, as RFC 5952 recommends.
  return f'::ffff:{a.ipv4_mapped}' if getattr(a, 'ipv4_mapped', None) else str(a)
def answer(case): return ${expression}`;
  return askPython(
    source,
    cases.map((each) => [each]),
  );
}

export const sparse = fc
  .array(fc.constantFrom('0', '0', '00', '1', 'AB', 'fffe'), { minLength: 8, maxLength: 8 })
  .map((groups) => groups.join(':'));

const LINK = `ip link set lo up; ip link add name a0 index 7 address 02:00:00:00:00:0a type veth peer name b0
ip addr add 192.0.2.1/24 brd + dev a0; ip addr add fe80::a/64 dev a0 nodad; ip link set a0 up; ip link set b0 up; exec "$@"`;

export const PRIVATE_NETWORK = ['unshare', '--net', 'sh', '-ec', LINK, 'sh'];

import * as arg from '../../base/arguments.js';
import { formatIp } from '../../base/ip.js';
import { binding } from '../../sys/addon/binding.js';
import { call, numberResult, type SysResult, valueResult } from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import { interfaceName } from '../../sys/call/ids.js';

type Bytes = Buffer | undefined;
type Entry = [
  name: string,
  flags: number,
  family: number,
  address: Bytes,
  netmask: Bytes,
  other: Bytes,
];

const native = binding('unix/net/interfaces');

const families = binding('unix/net/address');

// prettier-ignore
const FLAGS = [
  'IFF_UP', 'IFF_BROADCAST', 'IFF_DEBUG', 'IFF_LOOPBACK', 'IFF_POINTOPOINT', 'IFF_NOTRAILERS',
  'IFF_RUNNING', 'IFF_NOARP', 'IFF_PROMISC', 'IFF_ALLMULTI', 'IFF_MASTER', 'IFF_SLAVE',
  'IFF_MULTICAST', 'IFF_PORTSEL', 'IFF_AUTOMEDIA', 'IFF_DYNAMIC',
] as const;

const interfaceFlags = flagSet(pick(native, FLAGS));

/** One address of a network interface. Its PF_PACKET entry has the hardware address, as `aa:bb:…`. */
export interface Ifaddr {
  /** The interface's name, such as `'eth0'`. */
  name: string;
  /** Whether `address` is IPv4, IPv6 or a hardware address. */
  family: 'PF_INET' | 'PF_INET6' | 'PF_PACKET';
  /** The interface's state, such as IFF_UP. See netdevice(7). */
  flags: (typeof FLAGS)[number][];
  /** The address as text, or `undefined` for an interface with no hardware address. */
  address: string | undefined;
  /** The mask of an IP address's subnet, such as `'255.255.255.0'`. */
  netmask: string | undefined;
  /** The broadcast address with IFF_BROADCAST, or the peer's with IFF_POINTOPOINT. */
  broadcastOrDestination: string | undefined;
}

function decode([name, flags, code, address, netmask, other]: Entry): Ifaddr {
  const family =
    code === families.PF_INET ? 'PF_INET' : code === families.PF_INET6 ? 'PF_INET6' : 'PF_PACKET';
  const text = (bytes: Bytes): string | undefined =>
    bytes &&
    (family === 'PF_PACKET'
      ? bytes.toString('hex').replace(/..(?!$)/g, '$&:')
      : formatIp({ bytes: [...bytes] }));
  return {
    name,
    family,
    flags: interfaceFlags.decode(flags),
    address: text(address),
    netmask: text(netmask),
    broadcastOrDestination: text(other),
  };
}

/** Every address of every interface, those that are down too. See getifaddrs(3). */
export function getifaddrs(): SysResult<Ifaddr[]> {
  return valueResult(native.getifaddrs(), 'getifaddrs').map((entries) => entries.map(decode));
}

/** The name of every interface. */
export function getAllIfnames(): SysResult<string[]> {
  return getifaddrs().map((all) =>
    all.filter(({ family }) => family === 'PF_PACKET').map(({ name }) => name),
  );
}

/** The name of the interface that has an index. See if_indextoname(3). */
export function ifIndextoname(index: number): SysResult<string> {
  return call('Unix.ifIndextoname', () =>
    valueResult(native.nameOf(arg.integer(index, 'index', 0, arg.UINT32_MAX)), 'if_indextoname'),
  );
}

/** An interface's index. See if_nametoindex(3). */
export function ifNametoindex(ifname: string): SysResult<number> {
  return call('Unix.ifNametoindex', () =>
    numberResult(native.indexOf(interfaceName(ifname)), 'if_nametoindex', { detail: ifname }),
  );
}

// The older look-ups, which also give a host's aliases.
import * as arg from '../../base/arguments.js';
import { formatIp, parseIp } from '../../base/ip.js';
import { callPlain } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { lookups } from '../../sys/async/lookups.js';
import { lookupKey } from '../../sys/call/ids.js';

type NativeHost = [name: string, aliases: string[], addresses: Buffer[]];

const native = binding('unix/net/getaddrinfo');

/** A host, with its IPv4 addresses or, if it has none, its IPv6 ones. */
export interface Host {
  /** Its canonical name. */
  name: string;
  /** Its other names. */
  aliases: string[];
  /** Whether `addresses` are IPv4 or IPv6. */
  family: 'PF_INET' | 'PF_INET6';
  /** Its numeric addresses. */
  addresses: string[];
}

function hostOf([name, aliases, addresses]: NativeHost): Host {
  return {
    name,
    aliases,
    family: addresses[0]?.length === 16 ? 'PF_INET6' : 'PF_INET',
    addresses: addresses.map((bytes) => formatIp({ bytes: [...bytes] })),
  };
}

const byName = lookups(
  'Unix.Host.getbyname',
  'gethostbyname',
  [native.hostByName, native.hostByNameJob],
  (name: string): [string] => [lookupKey(name, 'name')],
  hostOf,
);
const byAddress = lookups(
  'Unix.Host.getbyaddr',
  'gethostbyaddr',
  [native.hostByAddress, native.hostByAddressJob],
  (address: string): [Uint8Array] => [Uint8Array.from(parseIp(address).bytes)],
  hostOf,
);

const addressesOf = (host: Host, name: string): string[] =>
  arg.list(arg.object(host, name).addresses, `${name}.addresses`, (each) =>
    formatIp(parseIp(each)),
  );

/** Looks up hosts. One that does not exist is `undefined`; a failing resolver is an error. */
export const Host = Object.freeze({
  /** The host with a name. See gethostbyname(3). */
  getbyname: byName.blocking,
  /** `getbyname` on libuv's pool. */
  getbynameAsync: byName.async,
  /** The host with an address. See gethostbyaddr(3). */
  getbyaddr: byAddress.blocking,
  /** `getbyaddr` on libuv's pool. */
  getbyaddrAsync: byAddress.async,
  /** Whether two hosts share an address. */
  haveAddressInCommon(a: Host, b: Host): boolean {
    const [mine, theirs] = callPlain(
      'Unix.Host.haveAddressInCommon',
      () => [addressesOf(a, 'a'), new Set(addressesOf(b, 'b'))] as const,
    );
    return mine.some((address) => theirs.has(address));
  },
});

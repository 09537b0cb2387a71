// Host names. The blocking forms may wait for DNS, and EAGAIN is a resolver's passing failure.
import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import type { OrErrno } from '../../sys/addon/types.js';
import { poolTask } from '../../sys/async/jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { call, type SysResult, valueResult } from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';
import { lookupKey } from '../../sys/call/ids.js';
import { decodeAddress, Destination, domains, type InetAddress, portNumber } from './address.js';
import {
  type Answer,
  awaitResolved,
  type Query,
  resolved,
  resolver,
} from './internal/host-address.js';
import { type SocketKind, socketKinds } from './socket.js';

type Names = [hostname: string, service: string] | undefined;

const native = binding('unix/net/getaddrinfo');

const AI_FLAGS = [
  'AI_NUMERICHOST',
  'AI_NUMERICSERV',
  'AI_CANONNAME',
  'AI_PASSIVE',
  'AI_ADDRCONFIG',
  'AI_V4MAPPED',
  'AI_ALL',
] as const;
const NI_FLAGS = [
  'NI_NOFQDN',
  'NI_NUMERICHOST',
  'NI_NAMEREQD',
  'NI_NUMERICSERV',
  'NI_DGRAM',
] as const;
const [addressFlags, nameFlags] = [
  flagSet(pick(native, AI_FLAGS)),
  flagSet(pick(native, NI_FLAGS)),
];

/** Options for {@link getaddrinfo}. Each narrows the answer. */
export interface AddrInfoOptions {
  /** Asks for only IPv4 or only IPv6 addresses; both by default. */
  family?: 'PF_INET' | 'PF_INET6' | undefined;
  /** Asks for one kind of socket. By default each address comes once for each kind. */
  socktype?: SocketKind | undefined;
  /** Asks for one protocol, by its number; any by default. */
  protocol?: number | undefined;
  /** Flags of getaddrinfo(3), such as AI_PASSIVE for an address to bind; none by default. */
  flags?: readonly (typeof AI_FLAGS)[number][] | undefined;
}

/** One way to reach a host: the arguments for `socket`, and the address for `connect`. */
export interface AddrInfo {
  /** The domain to give `socket`. */
  family: 'PF_INET' | 'PF_INET6';
  /** The kind to give `socket`. */
  socktype: SocketKind;
  /** The `protocol` to give `socket`. */
  protocol: number;
  /** The address to give `connect` or `bind`. */
  addr: InetAddress;
  /** The host's canonical name. It is empty without AI_CANONNAME, and in all but the first. */
  canonname: string;
}

const QUERY_KEYS = ['family', 'socktype', 'protocol', 'flags'] as const;

function queryOf(
  host: string,
  service: string | number,
  { family, socktype, protocol = 0, flags = [] }: AddrInfoOptions,
): Query {
  // The C library would cut a larger number down to 16 bits.
  const named =
    typeof service === 'number' ? String(portNumber(service)) : lookupKey(service, 'service');
  if (/^\s*[-+]?\d+$/.test(named)) portNumber(Number(named));
  const domain =
    family === undefined
      ? 0
      : domains.encode(arg.oneOf(family, 'family', ['PF_INET', 'PF_INET6']), 'family');
  const kind = socktype === undefined ? 0 : socketKinds.encode(socktype, 'socktype');
  return [
    lookupKey(host, 'host'),
    named || (host ? '' : '0'),
    [domain, kind, arg.int32(protocol, 'protocol'), addressFlags.encode(flags, 'flags')],
  ];
}

function infosOf(reply: OrErrno<Answer[]>, [host]: Query): SysResult<AddrInfo[]> {
  return valueResult(reply, 'getaddrinfo', { detail: quote(host) }).map((answers) =>
    answers.flatMap(([type, protocol, bytes, canonname]): AddrInfo[] => {
      const [socktype, addr] = [socketKinds.decode(type), decodeAddress(bytes) as InetAddress];
      return socktype
        ? [
            {
              family: addr.address.includes(':') ? 'PF_INET6' : 'PF_INET',
              socktype,
              protocol,
              addr,
              canonname,
            },
          ]
        : [];
    }),
  );
}

/** The ways to reach a host and service, either of which may be `''`; none if unknown. See getaddrinfo(3). */
export function getaddrinfo(
  host: string,
  service: string | number = '',
  options?: AddrInfoOptions,
): SysResult<AddrInfo[]> {
  return call('Unix.getaddrinfo', () => {
    const query = queryOf(host, service, arg.options(options, QUERY_KEYS));
    return infosOf(resolver.getaddrinfo(...query), query);
  });
}

/** {@link getaddrinfo} on libuv's pool. */
export function getaddrinfoAsync(
  host: string,
  service: string | number = '',
  options?: AddrInfoOptions & AsyncOptions,
): AsyncResult<AddrInfo[]> {
  return callAsync('Unix.getaddrinfoAsync', (op) => {
    const query = queryOf(host, service, op.options(options, QUERY_KEYS));
    return poolTask(
      op,
      () => resolver.getaddrinfoJob(...query),
      (reply) => infosOf(reply, query),
    );
  });
}

/** Options for {@link getnameinfo}. */
export interface NameInfoOptions {
  /** Flags of getnameinfo(3), such as NI_NUMERICHOST to ask no resolver; none by default. */
  flags?: readonly (typeof NI_FLAGS)[number][] | undefined;
}

/** The names of an address and its port, or their numbers where they have none. */
export interface NameInfo {
  /** The host's name, or its numeric address. */
  hostname: string;
  /** The port's name, such as `'https'`, or its number. */
  service: string;
}

function reverseQuery(address: InetAddress, { flags = [] }: NameInfoOptions): [Buffer, number] {
  const to = new Destination(address);
  return [
    to.domain === 'PF_UNIX' ? throwInvalid('address must be an IP address') : to.bytes(),
    nameFlags.encode(flags, 'flags'),
  ];
}

const nameInfoOf = (reply: OrErrno<Names>): SysResult<NameInfo | undefined> =>
  valueResult(reply, 'getnameinfo').map(
    (names) => names && { hostname: names[0], service: names[1] },
  );

/** An address's names; `undefined` if NI_NAMEREQD finds none. See getnameinfo(3). */
export function getnameinfo(
  address: InetAddress,
  options?: NameInfoOptions,
): SysResult<NameInfo | undefined> {
  return call('Unix.getnameinfo', () =>
    nameInfoOf(native.getnameinfo(...reverseQuery(address, arg.options(options, ['flags'])))),
  );
}

/** {@link getnameinfo} on libuv's pool. */
export function getnameinfoAsync(
  address: InetAddress,
  options?: NameInfoOptions & AsyncOptions,
): AsyncResult<NameInfo | undefined> {
  return callAsync('Unix.getnameinfoAsync', (op) => {
    const query = reverseQuery(address, op.options(options, ['flags']));
    return poolTask(op, () => native.getnameinfoJob(...query), nameInfoOf);
  });
}

/** The address for a host's name or number, IPv4 for choice; ENOENT if it has none. */
export function getSockaddr(host: string, port: number): SysResult<InetAddress> {
  return call('Unix.getSockaddr', () => resolved(host, port));
}

/** {@link getSockaddr} on libuv's pool. */
export function getSockaddrAsync(
  host: string,
  port: number,
  options?: AsyncOptions,
): AsyncResult<InetAddress> {
  return callAsync('Unix.getSockaddrAsync', (op) => {
    op.options(options);
    return awaitResolved(op, host, port, (found) => found);
  });
}

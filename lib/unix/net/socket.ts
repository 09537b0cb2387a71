import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import { call, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { fdResult, type FileDescr, ownFd } from '../../sys/descriptors/file-descr.js';
import { DESCRIPTOR_KEYS, descriptorFlags, type DescriptorOptions } from '../io/descriptors.js';
import {
  type Address,
  type AddressInput,
  decodeAddress,
  Destination,
  domains,
  type SocketDomain,
} from './address.js';

type Shape = [domain: number, type: number, protocol: number];

const native = binding('unix/net/socket');

/** How a socket carries data. */
export type SocketKind = 'SOCK_STREAM' | 'SOCK_DGRAM' | 'SOCK_SEQPACKET' | 'SOCK_RAW';

/** What to stop: receiving, sending, or both. */
export type ShutdownCommand = 'SHUT_RD' | 'SHUT_WR' | 'SHUT_RDWR';

/** Options for a call that makes sockets. */
export interface SocketOptions extends DescriptorOptions {
  /** The protocol's number. 0, the default, is the usual one for the kind, such as TCP. */
  protocol?: number | undefined;
}

export const socketKinds = enumeration<SocketKind>(
  pick(native, ['SOCK_STREAM', 'SOCK_DGRAM', 'SOCK_SEQPACKET', 'SOCK_RAW']),
);
const shutdownCommands = enumeration<ShutdownCommand>(
  pick(native, ['SHUT_RD', 'SHUT_WR', 'SHUT_RDWR']),
);

function shapeOf(
  domain: SocketDomain,
  kind: SocketKind,
  options: SocketOptions | undefined,
): Shape {
  const { protocol = 0, ...flags } = arg.options(options, ['protocol', ...DESCRIPTOR_KEYS]);
  return [
    domains.encode(domain, 'domain'),
    socketKinds.encode(kind, 'kind') | descriptorFlags(flags),
    arg.int32(protocol, 'protocol'),
  ];
}

/** Makes a socket. See socket(2). */
export function socket(
  domain: SocketDomain,
  kind: SocketKind,
  options?: SocketOptions,
): SysResult<FileDescr> {
  return call('Unix.socket', () =>
    fdResult(native.socket(...shapeOf(domain, kind, options)), 'socket'),
  );
}

/** Makes two PF_UNIX sockets that are connected to each other. See socketpair(2). */
export function socketpair(
  domain: SocketDomain,
  kind: SocketKind,
  options?: SocketOptions,
): SysResult<[FileDescr, FileDescr]> {
  return call('Unix.socketpair', () =>
    valueResult(native.socketpair(...shapeOf(domain, kind, options)), 'socketpair').map(
      ([a, b]) => [ownFd(a), ownFd(b)],
    ),
  );
}

/**
 * Gives a socket its address. A path too long for the kernel is reached through /proc, and
 * `getsockname` then shows that way in. See bind(2).
 */
export function bind(fd: Fd, address: AddressInput): SysResult<void> {
  return call('Unix.bind', () => {
    const to = new Destination(address);
    const number = borrow(fd);
    return voidResult(
      to.during((bytes) => native.bind(number, bytes)),
      'bind',
      to.about(number),
    );
  });
}

/** Has a socket queue up to `backlog` connections, or `net.core.somaxconn` if that is less. See listen(2). */
export function listen(fd: Fd, backlog: number = native.SOMAXCONN): SysResult<void> {
  return call('Unix.listen', () => {
    const number = borrow(fd);
    return voidResult(
      native.listen(number, arg.integer(backlog, 'backlog', 0, arg.INT32_MAX)),
      'listen',
      number,
    );
  });
}

/** Ends one or both directions of a connection, for everyone who shares it. See shutdown(2). */
export function shutdown(fd: Fd, how: ShutdownCommand): SysResult<void> {
  return call('Unix.shutdown', () => {
    const number = borrow(fd);
    return voidResult(
      native.shutdown(number, shutdownCommands.encode(how, 'how')),
      'shutdown',
      number,
    );
  });
}

function nameOf(syscall: 'getsockname' | 'getpeername', fd: Fd): SysResult<Address> {
  return call(`Unix.${syscall}`, () => {
    const number = borrow(fd);
    return valueResult(native.name(number, syscall === 'getpeername'), syscall, number).map(
      decodeAddress,
    );
  });
}

/** A socket's own address. See getsockname(2). */
export function getsockname(fd: Fd): SysResult<Address> {
  return nameOf('getsockname', fd);
}

/** The address of the other end. See getpeername(2). */
export function getpeername(fd: Fd): SysResult<Address> {
  return nameOf('getpeername', fd);
}

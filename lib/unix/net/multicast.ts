import * as arg from '../../base/arguments.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { call, orThrow, type SysResult, voidResult } from '../../sys/call/call.js';
import { interfaceName } from '../../sys/call/ids.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { Destination, encodeInet, type InetAddress } from './address.js';
import { ifNametoindex } from './interfaces.js';
import { getOption, placeOf, setBytes, setOption } from './sockopt.js';

const native = binding('unix/net/multicast');

/** Options for joining or leaving a multicast group. */
export interface MembershipOptions {
  /** The interface; by default the one that the group is routed to. */
  ifname?: string | undefined;
  /** The address of the only sender to hear; any sender by default. */
  source?: string | undefined;
}

const indexOf = (ifname: string): number => orThrow(ifNametoindex(interfaceName(ifname)));

function membership(
  name: string,
  fd: Fd,
  group: InetAddress | string,
  options?: MembershipOptions,
): SysResult<void> {
  return call(name, () => {
    const { ifname, source } = arg.options(options, ['ifname', 'source']);
    const to = new Destination(
      typeof group === 'string' ? { kind: 'inet', address: group, port: 0 } : group,
      'group',
    );
    if (to.domain === 'PF_UNIX') throwInvalid('group must be an IP address');
    const [index, from] = [
      ifname === undefined ? 0 : indexOf(ifname),
      source === undefined ? source : encodeInet(source, 0),
    ];
    const number = borrow(fd);
    return voidResult(
      native.membership(number, name === 'Unix.mcastJoin', index, to.bytes(), from),
      'setsockopt',
      to.about(number),
    );
  });
}

/** Has a datagram socket hear an IPv4 or IPv6 multicast group. See ip(7). */
export function mcastJoin(
  fd: Fd,
  group: InetAddress | string,
  options?: MembershipOptions,
): SysResult<void> {
  return membership('Unix.mcastJoin', fd, group, options);
}

/** Undoes {@link mcastJoin}, given the same arguments. */
export function mcastLeave(
  fd: Fd,
  group: InetAddress | string,
  options?: MembershipOptions,
): SysResult<void> {
  return membership('Unix.mcastLeave', fd, group, options);
}

const isV6 = (fd: Fd): boolean => orThrow(getOption(fd, 'SO_DOMAIN')) === 'PF_INET6';

/** How many routers the socket's multicast datagrams may cross. */
export function getMcastTtl(fd: Fd): SysResult<number> {
  return call('Unix.getMcastTtl', () =>
    getOption(fd, isV6(fd) ? 'IPV6_MULTICAST_HOPS' : 'IP_MULTICAST_TTL'),
  );
}

/** Sets how many routers the socket's multicast datagrams may cross. */
export function setMcastTtl(fd: Fd, ttl: number): SysResult<void> {
  return call('Unix.setMcastTtl', () =>
    setOption(fd, isV6(fd) ? 'IPV6_MULTICAST_HOPS' : 'IP_MULTICAST_TTL', ttl),
  );
}

/** Whether this machine also hears the socket's multicast datagrams. */
export function getMcastLoop(fd: Fd): SysResult<boolean> {
  return call('Unix.getMcastLoop', () =>
    getOption(fd, isV6(fd) ? 'IPV6_MULTICAST_LOOP' : 'IP_MULTICAST_LOOP'),
  );
}

/** Sets whether this machine also hears the socket's multicast datagrams. */
export function setMcastLoop(fd: Fd, loop: boolean): SysResult<void> {
  return call('Unix.setMcastLoop', () =>
    setOption(fd, isV6(fd) ? 'IPV6_MULTICAST_LOOP' : 'IP_MULTICAST_LOOP', loop),
  );
}

/** Sets the interface by which the socket's multicast datagrams leave. */
export function setMcastIfname(fd: Fd, ifname: string): SysResult<void> {
  return call('Unix.setMcastIfname', () => {
    const [index, number] = [indexOf(ifname), borrow(fd)];
    const status = isV6(number)
      ? setBytes(number, placeOf('IPV6_MULTICAST_IF'), Int32Array.of(index))
      : setBytes(number, placeOf('IP_MULTICAST_IF'), Int32Array.of(0, 0, index)); // An ip_mreqn.
    return voidResult(status, 'setsockopt', number);
  });
}

import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { order, type Sign } from '../../base/exact.js';
import { formatIp, numberOf, parseIp, textOfNumber } from '../../base/ip.js';
import { type OrError, parsing } from '../../base/or-error.js';
import { callPlain, throwInvalid } from '../../base/throw.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { awaitResolved, resolved } from './internal/host-address.js';

/** Every IPv4 address of this machine, for `bind`. */
export const bindAny = '0.0.0.0';
/** Every address of this machine, for `bind` of an IPv6 socket. */
export const bindAnyInet6 = '::';
/** The IPv4 loopback address. */
export const localhost = '127.0.0.1';
/** The IPv6 loopback address. */
export const localhostInet6 = '::1';

/** Checks an address strictly, and gives its canonical text. It looks up nothing. */
export function ofString(text: string): OrError<string> {
  return parsing('Unix.InetAddr.ofString', () => formatIp(parseIp(text, 'text')));
}

/** An address as it is, or a host's, IPv4 for choice; ENOENT if it has none. It may wait for DNS. */
export function ofStringOrGetbyname(host: string): SysResult<string> {
  return call('Unix.InetAddr.ofStringOrGetbyname', () =>
    resolved(host, 0).map(({ address }) => address),
  );
}

/** {@link ofStringOrGetbyname} on libuv's pool. */
export function ofStringOrGetbynameAsync(
  host: string,
  options?: AsyncOptions,
): AsyncResult<string> {
  return callAsync('Unix.InetAddr.ofStringOrGetbynameAsync', (op) => {
    op.options(options);
    return awaitResolved(op, host, 0, ({ address }) => address);
  });
}

function orderOf(name: string, left: string, right: string): Sign {
  const [a, b] = callPlain(
    `Unix.InetAddr.${name}`,
    () => [parseIp(left, 'a'), parseIp(right, 'b')] as const,
  );
  return (
    order(a.bytes.length, b.bytes.length) ||
    order(numberOf(a.bytes), numberOf(b.bytes)) ||
    order(a.zone ?? '', b.zone ?? '')
  );
}

/** Orders addresses by number, IPv4 first. */
export function compare(a: string, b: string): Sign {
  return orderOf('compare', a, b);
}

/** Whether two texts are the same address. */
export function equal(a: string, b: string): boolean {
  return orderOf('equal', a, b) === 0;
}

/** The IPv4 address for a number from 0 to 2^32 - 1. */
export function inet4AddrOfInt(number: number): string {
  return callPlain('Unix.InetAddr.inet4AddrOfInt', () =>
    textOfNumber(BigInt(arg.integer(number, 'number', 0, arg.UINT32_MAX)), 4),
  );
}

/** An IPv4 address as a number, which is never negative. */
export function inet4AddrToInt(address: string): number {
  return callPlain('Unix.InetAddr.inet4AddrToInt', () => {
    const { bytes } = parseIp(address);
    return bytes.length === 4
      ? Number(numberOf(bytes))
      : throwInvalid(`${quote(address)} is not IPv4`);
  });
}

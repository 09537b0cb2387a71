// getaddrinfo, and one address for a host on top of it.
import { quote } from '../../../base/describe.js';
import { because, strayFault } from '../../../base/hints.js';
import { formatIp, parseIp } from '../../../base/ip.js';
import { ok } from '../../../base/result.js';
import { binding } from '../../../sys/addon/binding.js';
import type { OrErrno } from '../../../sys/addon/types.js';
import { runOnPool } from '../../../sys/async/jobs.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { type SysResult, throwErrno, valueResult } from '../../../sys/call/call.js';
import { lookupKey } from '../../../sys/call/ids.js';
import { decodeAddress, type InetAddress, portNumber } from '../address.js';
import { socketKinds } from '../socket.js';

export type Query = [
  host: string,
  service: string,
  hints: [family: number, type: number, protocol: number, flags: number],
];
export type Answer = [type: number, protocol: number, address: Buffer, canonname: string];

export const resolver = binding('unix/net/getaddrinfo');

// What looks numeric is parsed strictly, since the resolver would take 1.2.3 and 010.0.0.1.
function plan(host: string, port: number): InetAddress | Query {
  portNumber(port);
  if (/^[\d.]*$|:/.test(lookupKey(host, 'host')))
    return { kind: 'inet', address: formatIp(parseIp(host)), port };
  return [host, String(port), [0, socketKinds.encode('SOCK_STREAM', 'kind'), 0, 0]];
}

function chosen(reply: OrErrno<Answer[]>, [host]: Query): SysResult<InetAddress> {
  return valueResult(reply, 'getaddrinfo', { detail: quote(host) }).map((answers) => {
    const found = answers.map(([, , bytes]) => decodeAddress(bytes) as InetAddress);
    return (
      found.find(({ address }) => !address.includes(':')) ??
      found[0] ??
      throwErrno('ENOENT', `there is no host ${quote(host)}${because(strayFault(host))}`)
    );
  });
}

export function resolved(host: string, port: number): SysResult<InetAddress> {
  const query = plan(host, port);
  return Array.isArray(query) ? chosen(resolver.getaddrinfo(...query), query) : ok(query);
}

export function* awaitResolved<T>(
  op: Operation,
  host: string,
  port: number,
  convert: (found: InetAddress) => T,
): Task<SysResult<T>> {
  const query = plan(host, port);
  return (
    Array.isArray(query)
      ? chosen(yield* runOnPool(op, resolver.getaddrinfoJob(...query)), query)
      : ok(query)
  ).map(convert);
}

// The tables of protocols and services.
import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import { call, type SysResult, valueResult } from '../../sys/call/call.js';
import { lookupKey } from '../../sys/call/ids.js';
import { portNumber } from './address.js';

const native = binding('unix/net/services');

/** An IP protocol. See protocols(5). */
export interface Protocol {
  /** Its official name, such as `'tcp'`. */
  name: string;
  /** Its other names. */
  aliases: string[];
  /** Its number, as `socket` takes for `protocol`. */
  proto: number;
}

/** A well-known port. See services(5). */
export interface Service {
  /** Its official name, such as `'http'`. */
  name: string;
  /** Its other names. */
  aliases: string[];
  /** The port that it listens on. */
  port: number;
  /** The protocol of that port, such as `'tcp'`. */
  proto: string;
}

function findProtocol(key: string | undefined, number: number): SysResult<Protocol | undefined> {
  return valueResult(native.protocol(key, number), 'getprotoent').map(
    (found) => found && { name: found[0], aliases: found[1], proto: found[2] },
  );
}

function findService(
  key: string | undefined,
  port: number,
  protocol = '',
): SysResult<Service | undefined> {
  const reply = native.service(key, port, lookupKey(protocol, 'protocol'));
  return valueResult(reply, 'getservent').map(
    (found) => found && { name: found[0], aliases: found[1], port: found[2], proto: found[3] },
  );
}

/** Looks up protocols. One that does not exist is `undefined`. */
export const Protocol = Object.freeze({
  /** The protocol with a name, such as `'tcp'`. See getprotobyname(3). */
  getbyname: (name: string): SysResult<Protocol | undefined> =>
    call('Unix.Protocol.getbyname', () => findProtocol(lookupKey(name, 'name'), 0)),
  /** The protocol with a number. See getprotobynumber(3). */
  getbynumber: (number: number): SysResult<Protocol | undefined> =>
    call('Unix.Protocol.getbynumber', () => findProtocol(undefined, arg.int32(number, 'number'))),
});

/** Looks up services, of one protocol such as `'tcp'` or of any. One that does not exist is `undefined`. */
export const Service = Object.freeze({
  /** The service with a name. See getservbyname(3). */
  getbyname: (name: string, protocol?: string): SysResult<Service | undefined> =>
    call('Unix.Service.getbyname', () => findService(lookupKey(name, 'name'), 0, protocol)),
  /** The service on a port. See getservbyport(3). */
  getbyport: (port: number, protocol?: string): SysResult<Service | undefined> =>
    call('Unix.Service.getbyport', () => findService(undefined, portNumber(port), protocol)),
});

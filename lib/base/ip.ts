// IP addresses as bytes, and their text.
import * as arg from './arguments.js';
import { quote } from './describe.js';
import { strayFault } from './hints.js';
import { throwInvalid } from './throw.js';

/** Four or sixteen bytes, and for IPv6 perhaps a zone: an interface's name or index. */
export interface Ip {
  readonly bytes: number[];
  readonly zone?: string | undefined;
}

const LONGEST = 64;

function parseV4(text: string, throwBad: (why: string) => never): number[] {
  const parts = text.split('.');
  if (!/^[\d.]+$/.test(text)) throwBad('it must be numeric, and a host name needs a look-up');
  if (parts.length !== 4) throwBad(`it has ${parts.length} parts instead of 4`);
  return parts.map((part) => {
    if (part === '') throwBad('it has an empty part');
    if (/^0\d/.test(part)) throwBad(`the leading zero in ${part} could mean octal`);
    return Number(part) > 255 ? throwBad(`${part} is more than 255`) : Number(part);
  });
}

function parseV6(text: string, throwBad: (why: string) => never): number[] {
  const halves = text.split('::');
  if (halves.length > 2) throwBad("it has '::' more than once");
  const [head = [], tail] = halves.map((half, side) =>
    (half === '' ? [] : half.split(':')).flatMap((group, at, all) => {
      if (group.includes('.') && side === halves.length - 1 && at === all.length - 1)
        return parseV4(group, throwBad);
      if (!/^[\da-f]{1,4}$/i.test(group))
        throwBad(`${quote(group)} is not one to four hexadecimal digits`);
      return [parseInt(group, 16) >> 8, parseInt(group, 16) & 0xff];
    }),
  );
  const missing = 16 - head.length - (tail?.length ?? 0);
  if (tail === undefined ? missing !== 0 : missing < 2)
    throwBad(`it has too ${missing > 0 ? 'few' : 'many'} groups`);
  return [...head, ...Array<number>(missing).fill(0), ...(tail ?? [])];
}

export function parseIp(value: unknown, name = 'address'): Ip {
  const text = arg.string(value, name);
  const throwBad = (why: string): never =>
    throwInvalid(`${quote(text)} is not an IP address: ${why}`);
  if (/[^!-~]/.test(text))
    throwBad(strayFault(text) || 'it has a character that is not printable ASCII');
  if (text === '' || text.length > LONGEST) throwBad(text ? 'it is too long' : 'it is empty');
  if (/^[\da-f:.]+\/[\d.]+$/i.test(text))
    throwBad('a count of bits or a netmask belongs to a Cidr');
  if (/^\[|^[\d.]+:\d+$/.test(text)) throwBad('brackets and a port are no part of one');
  if (!text.includes(':')) return { bytes: parseV4(text, throwBad) };
  const [address = '', zone, ...more] = text.split('%');
  if (more.length > 0 || (zone !== undefined && !/^[!-.0-~]+$/.test(zone)))
    throwBad('its zone is not an interface');
  return { bytes: parseV6(address, throwBad), zone };
}

/** The IPv4 address inside `::ffff:a.b.c.d`, as a dual-stack socket reports one. */
export function mappedV4(bytes: readonly number[]): number[] | undefined {
  const isMapped =
    bytes.length === 16 && bytes.slice(0, 12).every((byte, i) => byte === (i < 10 ? 0 : 255));
  return isMapped ? bytes.slice(12) : undefined;
}

/** The one form of RFC 5952. */
export function formatIp({ bytes, zone }: Ip): string {
  if (bytes.length === 4) return bytes.join('.');
  const suffix = zone === undefined ? '' : `%${zone}`;
  const inner = mappedV4(bytes);
  if (inner) return `::ffff:${inner.join('.')}${suffix}`;
  const groups = Array.from({ length: 8 }, (_, i) =>
    (((bytes[2 * i] ?? 0) << 8) | (bytes[2 * i + 1] ?? 0)).toString(16),
  );
  let [start, length] = [0, 1];
  for (let i = 0, run = 0; i < 8; i++) {
    run = groups[i] === '0' ? run + 1 : 0;
    if (run > length) [start, length] = [i + 1 - run, run];
  }
  return (
    (length < 2
      ? groups.join(':')
      : `${groups.slice(0, start).join(':')}::${groups.slice(start + length).join(':')}`) + suffix
  );
}

export const numberOf = (bytes: readonly number[]): bigint =>
  bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);

export function textOfNumber(number: bigint, size: number): string {
  return formatIp({
    bytes: Array.from({ length: size }, (_, i) =>
      Number((number >> BigInt(8 * (size - 1 - i))) & 0xffn),
    ),
  });
}

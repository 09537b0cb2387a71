// Socket addresses, and the bytes of the kernel's sockaddr_in, sockaddr_in6 and sockaddr_un.
import * as arg from '../../base/arguments.js';
import { nodeBuffer } from '../../base/builtins.js';
import { formatIp, parseIp } from '../../base/ip.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { call, orThrow, throwErrno } from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import type { ErrorContext } from '../../sys/call/unix-error.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import { openfile } from '../fs/open.js';
import { ifIndextoname, ifNametoindex } from './interfaces.js';

/** Which addresses a socket has. */
export type SocketDomain = 'PF_UNIX' | 'PF_INET' | 'PF_INET6';

/** An IPv4 or IPv6 address, with `%` and its interface if it is link-local, and a port. */
export interface InetAddress {
  /** Tells it from a Unix socket's address. */
  readonly kind: 'inet';
  /** A numeric address, such as `'127.0.0.1'` or `'::1'`. A host name is not looked up. */
  readonly address: string;
  /** 0 to 65535. Binding to 0 has the kernel choose one. */
  readonly port: number;
}

/** A socket file, an abstract name after a leading NUL, or `''` for none. It is bytes if it is not UTF-8. */
export interface UnixAddress<P = string | Buffer> {
  /** Tells it from an IP address. */
  readonly kind: 'unix';
  /** The socket's file, or a NUL and then an abstract name. It is empty for an unnamed socket. */
  readonly path: P;
}

/** A socket's address. */
export type Address = InetAddress | UnixAddress;

/** An {@link Address} as an argument. */
export type AddressInput = InetAddress | UnixAddress<Path>;

const native = binding('unix/net/address');

export const domains = enumeration<SocketDomain>(pick(native, ['PF_UNIX', 'PF_INET', 'PF_INET6']));

const SUN_PATH = 108;
const LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

function sockaddr(family: number, size: number): Buffer {
  const bytes = Buffer.allocUnsafe(size).fill(0);
  bytes[LITTLE_ENDIAN ? 0 : 1] = family;
  return bytes;
}

export const portNumber = (value: unknown): number => arg.integer(value, 'port', 0, 0xffff);

/** The index of the interface that an address names after its `%`. */
export const scopeOf = (zone: string): number =>
  /^\d+$/.test(zone)
    ? arg.integer(Number(zone), 'the zone', 0, arg.UINT32_MAX)
    : orThrow(ifNametoindex(zone));

// Datagrams often go where the last one went, and parsing costs as much as sending.
let latest: { readonly address: string; readonly parsed: ReturnType<typeof parseIp> } | undefined;

export function encodeInet(address: string, port: number): Buffer {
  if (latest === undefined || latest.address !== address)
    latest = { address, parsed: parseIp(address) };
  const { bytes: ip, zone } = latest.parsed;
  const bytes = ip.length === 4 ? sockaddr(native.PF_INET, 16) : sockaddr(native.PF_INET6, 28);
  bytes.writeUint16BE(portNumber(port), 2);
  bytes.set(ip, ip.length === 4 ? 4 : 8);
  if (zone === undefined) return bytes;
  bytes[LITTLE_ENDIAN ? 'writeUint32LE' : 'writeUint32BE'](scopeOf(zone), 24);
  return bytes;
}

function unixName(path: Path): Buffer {
  if (typeof path === 'string' && path.startsWith('\0')) return Buffer.from(arg.text(path, 'path'));
  return Buffer.from(ArrayBuffer.isView(path) && path[0] === 0 ? path : cPath(path));
}

/** A checked address. A long path holds its directory open until `close`. */
export class Destination {
  readonly #address: InetAddress | UnixAddress<Buffer>;
  #bytes: Buffer | undefined;
  #directory: FileDescr | undefined;

  constructor(given: AddressInput, name = 'address') {
    if (arg.oneOf(arg.object(given, name).kind, `${name}.kind`, ['inet', 'unix']) === 'inet') {
      const { address, port } = arg.record(given as InetAddress, name, ['kind', 'address', 'port']);
      this.#address = { kind: 'inet', address, port };
      this.#bytes = encodeInet(address, port);
    } else {
      this.#address = {
        kind: 'unix',
        path: unixName(arg.record(given as UnixAddress<Path>, name, ['kind', 'path']).path),
      };
    }
  }

  get domain(): SocketDomain {
    if (this.#address.kind === 'unix') return 'PF_UNIX';
    return this.#address.address.includes(':') ? 'PF_INET6' : 'PF_INET';
  }

  /** What an error should say of it. */
  about(fd: number): ErrorContext {
    const given = this.#address;
    return given.kind === 'unix'
      ? { fd, path: given.path }
      : { fd, detail: `${given.address} port ${given.port}` };
  }

  bytes(): Buffer {
    if (this.#bytes !== undefined) return this.#bytes;
    let { path } = this.#address as UnixAddress<Buffer>;
    const room = path[0] === 0 ? SUN_PATH : SUN_PATH - 1;
    const slash = path.lastIndexOf('/');
    if (path.length > room && path[0] !== 0 && slash > 0) {
      this.#directory = orThrow(openfile(path.subarray(0, slash), ['O_PATH', 'O_DIRECTORY']));
      path = Buffer.concat([
        Buffer.from(`/proc/self/fd/${this.#directory.fd}`),
        path.subarray(slash),
      ]);
    }
    if (path.length > room)
      throwErrno(
        'ENAMETOOLONG',
        `a socket's own name must fit, with room to spare, in ${room} bytes`,
      );
    this.#bytes = sockaddr(native.PF_UNIX, 2 + path.length);
    this.#bytes.set(path, 2);
    return this.#bytes;
  }

  readonly close = (): void => {
    this.#directory?.close();
  };

  /** For a synchronous call. */
  during<T>(use: (bytes: Buffer) => T): T {
    try {
      return use(this.bytes());
    } finally {
      this.close();
    }
  }
}

export function decodeAddress(bytes: Buffer): Address {
  const family = bytes.length < 2 ? native.PF_UNIX : bytes[LITTLE_ENDIAN ? 0 : 1];
  if (family === native.PF_UNIX) {
    const end = bytes[2] === 0 ? -1 : bytes.indexOf(0, 2);
    const name = bytes.subarray(2, end < 0 ? undefined : end);
    return { kind: 'unix', path: nodeBuffer().isUtf8(name) ? name.toString() : Buffer.from(name) };
  }
  if (family === native.PF_INET)
    return {
      kind: 'inet',
      address: `${bytes[4] ?? 0}.${bytes[5] ?? 0}.${bytes[6] ?? 0}.${bytes[7] ?? 0}`,
      port: bytes.readUint16BE(2),
    };
  if (family !== native.PF_INET6) throwErrno('EAFNOSUPPORT', 'the address is neither IP nor Unix');
  const scope = bytes[LITTLE_ENDIAN ? 'readUint32LE' : 'readUint32BE'](24);
  const zone = scope === 0 ? undefined : ifIndextoname(scope).unwrapOr(String(scope));
  return {
    kind: 'inet',
    address: formatIp({ bytes: [...bytes.subarray(8, 24)], zone }),
    port: bytes.readUint16BE(2),
  };
}

/** The sender of a message. It is missing on TCP and for an unnamed socket, and never loses us the message. */
export function decodeSender(bytes: Buffer): Address | undefined {
  return bytes.length > 2 && domains.decode(bytes[LITTLE_ENDIAN ? 0 : 1] ?? 0)
    ? decodeAddress(bytes)
    : undefined;
}

/** For the addon's `Sender`: an address, and its size in the last byte. */
export const senderCell: Buffer = Buffer.alloc(128);

export function senderInCell(): Address | undefined {
  const size = senderCell[127] ?? 0;
  if (size <= 2) return undefined;
  const isIpv4 = senderCell[LITTLE_ENDIAN ? 0 : 1] === native.PF_INET;
  return isIpv4 ? decodeAddress(senderCell) : decodeSender(senderCell.subarray(0, size));
}

/** The domain of a socket that can use an address. */
export function domainOfSockaddr(address: AddressInput): SocketDomain {
  return call('Unix.domainOfSockaddr', () => ok(new Destination(address).domain)).unwrap();
}

import * as arg from './arguments.js';
import { INSPECT, quote } from './describe.js';
import { order, type Sign } from './exact.js';
import { strayFault } from './hints.js';
import { invariant } from './invariant.js';
import { mappedV4, numberOf, parseIp, textOfNumber } from './ip.js';
import { type OrError, parsing } from './or-error.js';
import { callPlain, throwInvalid, throwTypeError } from './throw.js';

let multicast: Cidr | undefined;

/** Says what to write for `address/netmask`, or for the two with a space between. */
function throwIfNetmask(text: string): void {
  const [, address, mask] =
    /^([\da-f:.]+)(?:\/| +(?:(?:net)?mask +)?)(\d+(?:\.\d+){3}|[\da-f]*:[\da-f:]+)$/i.exec(text) ??
    [];
  if (address === undefined || mask === undefined) return;
  const digits = parseIp(mask)
    .bytes.map((byte) => byte.toString(2).padStart(8, '0'))
    .join('');
  // A router's wildcard mask is a netmask with every bit turned over.
  const bits = (/^(1*)0*$/.exec(digits) ?? /^(0*)1*$/.exec(digits))?.[1]?.length;
  const advice =
    bits === undefined ? ', and its bits are not contiguous' : `: write '${address}/${bits}'`;
  throwInvalid(`${quote(text)} has a netmask where a count of bits belongs${advice}`);
}

/** A block of IPv4 or IPv6 addresses, such as `192.168.0.0/24`. */
export class Cidr {
  /** Its lowest address. */
  readonly baseAddress: string;
  /** How many leading bits its addresses share. */
  readonly bits: number;
  readonly #size: number;
  readonly #first: bigint;
  readonly #last: bigint;

  private constructor(address: string, bits: number) {
    const { bytes, zone } = parseIp(address);
    if (zone !== undefined) throwInvalid(`a block has no zone, but ${quote(address)} does`);
    this.#size = bytes.length;
    const host =
      (1n << BigInt(8 * this.#size - arg.integer(bits, 'the count of bits', 0, 8 * this.#size))) -
      1n;
    this.#first = numberOf(bytes) & ~host;
    this.#last = this.#first | host;
    this.baseAddress = textOfNumber(this.#first, this.#size);
    this.bits = bits + 0;
    Object.freeze(this);
  }

  /** The block of so many bits that has `address` in it. */
  static create(this: void, address: string, bits: number): Cidr {
    return callPlain('Unix.Cidr.create', () => new Cidr(address, bits));
  }

  /** Reads `address/bits`. The address may be any in the block. */
  static ofString(this: void, text: string): OrError<Cidr> {
    return parsing('Unix.Cidr.ofString', () => {
      throwIfNetmask(arg.string(text, 'text'));
      const fault = strayFault(text);
      if (fault) throwInvalid(`${quote(text)} is not a block of addresses: ${fault}`);
      const [address = '', bits, more] = text.split('/', 3);
      if (bits === undefined) throwInvalid(`${quote(text)} has no '/' and count of bits`);
      if (more !== undefined || !/^(0|[1-9]\d{0,3})$/.test(bits))
        throwInvalid(`${quote(text)} must end in '/' and a plain count of bits`);
      return new Cidr(address, Number(bits));
    });
  }

  /** `224.0.0.0/4`. */
  static get multicast(): Cidr {
    return (multicast ??= new Cidr('224.0.0.0', 4));
  }

  static #checked(value: Cidr, name: string): Cidr {
    return Object(value) === value && #size in value
      ? value
      : throwTypeError(name, 'a Cidr', value);
  }

  static #order(name: string, left: Cidr, right: Cidr): Sign {
    const [a, b] = callPlain(
      `Unix.Cidr.${name}`,
      () => [Cidr.#checked(left, 'a'), Cidr.#checked(right, 'b')] as const,
    );
    return order(a.#size, b.#size) || order(a.#first, b.#first) || order(b.#last, a.#last);
  }

  /** IPv4 first, then by base address, then the larger block first. */
  static compare(this: void, a: Cidr, b: Cidr): Sign {
    return Cidr.#order('compare', a, b);
  }

  /** Whether two are the same block. */
  static equal(this: void, a: Cidr, b: Cidr): boolean {
    return Cidr.#order('equal', a, b) === 0;
  }

  /** Whether an address is in it. An IPv4 block also matches `::ffff:a.b.c.d`. It throws for other text. */
  doesMatch(address: string): boolean {
    const given = callPlain('Cidr#doesMatch', () => parseIp(address).bytes);
    const bytes = (this.#size === 4 && mappedV4(given)) || given;
    return (
      bytes.length === this.#size && numberOf(bytes) >= this.#first && numberOf(bytes) <= this.#last
    );
  }

  /** Whether all of it is within `of`. */
  isSubset(of: Cidr): boolean {
    const outer = callPlain('Cidr#isSubset', () => Cidr.#checked(of, 'of'));
    return outer.#size === this.#size && outer.#first <= this.#first && outer.#last >= this.#last;
  }

  /** Its highest address. */
  broadcastAddress(): string {
    return textOfNumber(this.#last, this.#size);
  }

  /** Its mask, such as `'255.255.255.0'`. */
  netmaskOfBits(): string {
    return textOfNumber(~(this.#last ^ this.#first), this.#size);
  }

  /** Each of its addresses in order, made only as it is asked for. */
  *allMatchingAddresses(): Generator<string, void> {
    for (let each = this.#first; each <= this.#last; each++) yield textOfNumber(each, this.#size);
  }

  /** Throws unless its base address is the lowest of its block. */
  invariant(): void {
    invariant('Cidr', this, ({ baseAddress, bits }) => {
      if (!Cidr.equal(this, Cidr.create(baseAddress, bits)))
        throw new Error('it is not normalised');
    });
  }

  /** `address/bits`, in canonical form. */
  toString(): string {
    return `${this.baseAddress}/${this.bits}`;
  }

  /** The same text as `toString`. */
  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return `Cidr(${this.toString()})`;
  }
}

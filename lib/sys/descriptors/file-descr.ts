import * as arg from '../../base/arguments.js';
import { INSPECT } from '../../base/describe.js';
import { ok } from '../../base/result.js';
import { binding } from '../addon/binding.js';
import {
  call,
  DONE,
  errorResult,
  type ErrorSubject,
  type SysResult,
  throwErrno,
  voidResult,
} from '../call/call.js';
import { findSlot, Slot, slotOf } from './fd-state.js';

const native = binding('sys/descriptors/fd-state');

let construct: (slot: Slot) => FileDescr;
export let slotInside: (value: object) => Slot | undefined;

/**
 * A descriptor that this program owns. Once closed it gives EBADF for ever, whatever reuses its
 * number. The garbage collector never closes one; the end of the Worker that owns it does.
 */
export class FileDescr implements Disposable {
  readonly #slot: Slot;

  static {
    construct = (slot) => new FileDescr(slot);
    slotInside = (value) => (#slot in value ? value.#slot : undefined);
  }

  private constructor(slot: unknown) {
    if (!(slot instanceof Slot)) throw new TypeError('FileDescr: use FileDescr.adopt(number)');
    this.#slot = slot;
    slot.owner = this;
  }

  /**
   * Takes ownership of an open descriptor, such as an inherited one, and throws if it is not open.
   * Nothing else may close it afterwards. A number that already has a FileDescr gives that one.
   */
  static adopt(this: void, fd: number): FileDescr {
    return call('FileDescr.adopt', () => {
      const owner = findSlot(arg.integer(fd, 'fd', 0, arg.INT32_MAX))?.owner;
      if (owner instanceof FileDescr) return ok(owner);
      return voidResult(native.adopt(fd), 'adopt', fd).map(() => new FileDescr(slotOf(fd)));
    }).unwrap();
  }

  /** Its number, or -1 once it is closed or released. */
  get fd(): number {
    return this.#slot.retired ? -1 : this.#slot.fd;
  }

  /** Whether it has been closed or released. */
  get closed(): boolean {
    return this.#slot.retired;
  }

  /** Closes it, and settles the calls that wait on it with EBADF. See close(2). */
  close(): SysResult<void> {
    return call('FileDescr#close', () =>
      voidResult(open(this.#slot).close(), 'close', this.#slot.fd),
    );
  }

  /**
   * Gives up ownership without closing, and returns the number for its next owner. This object
   * counts as closed afterwards. Throws if it is closed already.
   */
  release(): number {
    const slot = call('FileDescr#release', () => ok(open(this.#slot))).unwrap();
    slot.retire();
    native.disown(slot.fd);
    return slot.fd;
  }

  /** Closes it if it is still open, for `using`. Call `close` to learn of an error. */
  [Symbol.dispose](): void {
    if (!this.closed) this.#slot.close();
  }

  /** Its number and whether it is closed. */
  toJSON(): { fd: number; closed: boolean } {
    return { fd: this.fd, closed: this.closed };
  }

  /** @internal */
  [INSPECT](): string {
    return `FileDescr(${this.closed ? 'closed' : this.fd})`;
  }
}

function open(slot: Slot): Slot {
  return slot.retired ? throwErrno('EBADF', 'the descriptor is closed', slot.fd) : slot;
}

/** The Slot of an open FileDescr, or `undefined` for any other object. */
export function openSlotOf(value: object): Slot | undefined {
  const slot = slotInside(value);
  return slot && open(slot);
}

/** Wraps a descriptor that the addon returned as an `OwnedFd`. */
export function own(fd: number): FileDescr {
  findSlot(fd)?.retire(); // The number's last user was closed by someone else.
  return construct(slotOf(fd));
}

/** For a call whose status is a new descriptor. */
export function fdResult(
  status: number,
  syscall: string,
  subject?: ErrorSubject,
): SysResult<FileDescr> {
  return status < 0 ? errorResult(status, syscall, subject) : ok(own(status));
}

/** Wraps a standard descriptor, which a Worker's end must leave open. */
export function standard(fd: 0 | 1 | 2): FileDescr {
  return construct(slotOf(fd));
}

/** Gives a function that closes `fd` unless that has been done. */
export const closer = (fd: FileDescr) => (): SysResult<void> => (fd.closed ? DONE : fd.close());

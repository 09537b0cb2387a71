import * as arg from '../../base/arguments.js';
import { nodeWorkers } from '../../base/builtins.js';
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
import { withoutWarnings } from '../node/warnings.js';
import { FdState, fdStateOf, findFdState } from './fd-state.js';

const native = binding('sys/descriptors/fd-state');

let construct: (fdState: FdState) => FileDescr;
export let stateOfFileDescr: (value: object) => FdState | undefined;

/**
 * A descriptor that this program owns. Once closed it gives EBADF for ever, whatever reuses its
 * number. The garbage collector never closes one; the end of the Worker that owns it does.
 */
export class FileDescr implements Disposable {
  readonly #fdState: FdState;

  static {
    construct = (fdState) => new FileDescr(fdState);
    stateOfFileDescr = (value) => (#fdState in value ? value.#fdState : undefined);
  }

  private constructor(fdState: unknown) {
    if (!(fdState instanceof FdState))
      throw new TypeError('FileDescr: use FileDescr.adopt(number)');
    this.#fdState = fdState;
    fdState.owner = this;
  }

  /**
   * Takes ownership of an open descriptor, such as an inherited one, and throws if it is not open.
   * Nothing else may close it afterwards, and Node will not, even if `fs.openSync` gave it in a Worker.
   * A number that already has a FileDescr gives that one.
   */
  static adopt(this: void, fd: number): FileDescr {
    return call('FileDescr.adopt', () => {
      const owner = findFdState(arg.integer(fd, 'fd', 0, arg.INT32_MAX))?.owner;
      if (owner instanceof FileDescr) return ok(owner);
      return voidResult(native.adopt(fd), 'adopt', fd).map(() => {
        takeFromNode(fd);
        return new FileDescr(fdStateOf(fd));
      });
    }).unwrap();
  }

  /** Its number, or -1 once it is closed or released. */
  get fd(): number {
    return this.#fdState.invalidated ? -1 : this.#fdState.fd;
  }

  /** Whether it has been closed or released. */
  get closed(): boolean {
    return this.#fdState.invalidated;
  }

  /** Closes it, and settles the calls that wait on it with EBADF. See close(2). */
  close(): SysResult<void> {
    return call('FileDescr#close', () =>
      voidResult(throwIfClosed(this.#fdState).close(), 'close', this.#fdState.fd),
    );
  }

  /**
   * Gives up ownership without closing, and returns the number for its next owner. This object
   * counts as closed afterwards. Throws if it is closed already.
   */
  release(): number {
    const fdState = call('FileDescr#release', () => ok(throwIfClosed(this.#fdState))).unwrap();
    fdState.invalidate();
    native.disown(fdState.fd);
    return fdState.fd;
  }

  /** Closes it if it is still open, for `using`. Call `close` to learn of an error. */
  [Symbol.dispose](): void {
    if (!this.closed) this.#fdState.close();
  }

  /** Its number and whether it is closed. */
  toJSON(): {
    /** Its number, or -1 once it is closed or released. */
    fd: number;
    /** Whether it has been closed or released. */
    closed: boolean;
  } {
    return { fd: this.fd, closed: this.closed };
  }

  /** @internal */
  [INSPECT](): string {
    return `FileDescr(${this.closed ? 'closed' : this.fd})`;
  }
}

/** Node closes what `fs.open` gave a Worker when that ends, whoever has the number by then. */
export function takeFromNode(fd: number): void {
  if (nodeWorkers().isMainThread) return;
  withoutWarnings(() => {
    native.takeFromNode(fd);
  });
}

function throwIfClosed(fdState: FdState): FdState {
  return fdState.invalidated
    ? throwErrno('EBADF', 'the descriptor is closed', fdState.fd)
    : fdState;
}

/** The FdState of an open FileDescr, or `undefined` for any other object. */
export function stateOfOpenFileDescr(value: object): FdState | undefined {
  const fdState = stateOfFileDescr(value);
  return fdState && throwIfClosed(fdState);
}

/** Wraps a descriptor that the addon returned as an `OwnedFd`. */
export function ownFd(fd: number): FileDescr {
  findFdState(fd)?.invalidate(); // The number's last user was closed by someone else.
  return construct(fdStateOf(fd));
}

/** For a call whose status is a new descriptor. */
export function fdResult(
  status: number,
  syscall: string,
  subject?: ErrorSubject,
): SysResult<FileDescr> {
  return status < 0 ? errorResult(status, syscall, subject) : ok(ownFd(status));
}

/** Wraps a standard descriptor, which a Worker's end must leave open. */
export function standardFd(fd: 0 | 1 | 2): FileDescr {
  return construct(fdStateOf(fd));
}

/** Gives a function that closes `fd` unless that has been done. */
export const closer = (fd: FileDescr) => (): SysResult<void> => (fd.closed ? DONE : fd.close());

// The boundary of an async call. Its body is a generator, resumed from the event loop with no
// microtask in between: what it checks after a wait still holds when it makes its system call.
import * as arg from '../../base/arguments.js';
import { EventEmitter } from '../../base/builtins.js';
import { toError } from '../../base/or-error.js';
import { ThrownErrno, throwTypeError } from '../../base/throw.js';
import { caughtResult, type SysResult, throwErrno } from '../call/call.js';
import { borrowForIo, type Fd } from '../descriptors/borrow.js';
import { type FdState, fdStateOf, findFdState, type Waiter } from '../descriptors/fd-state.js';
import { FileDescr } from '../descriptors/file-descr.js';
import { hasLibuv, isSupported } from '../node/platform.js';
import { beforeServerCloses, currentFdOf, isNodeServer } from '../node/sockets.js';
import { pinIfPinnable } from './pinned-views.js';
import { refLoop, resolveFairly, schedule, suspendedCalls, unrefLoop } from './run-queue.js';
import { subscribe } from './subscriptions.js';

/** The options that every async call takes. */
export interface AsyncOptions {
  /** Aborting it ends the call with ECANCELED, unless the call has already taken effect. */
  signal?: AbortSignal | undefined;
  /** Whether the wait keeps the process alive; true by default. */
  ref?: boolean | undefined;
}

/** What an async call returns. It never rejects. */
export type AsyncResult<T> = Promise<SysResult<T>>;

/** A part of an async call. Run it with `yield*`. */
export type Task<T> = Generator<undefined, T, undefined>;

interface BorrowedFd {
  readonly fdState: FdState;
  /** One of Node's objects, which closes its descriptor without telling the FdState. */
  readonly fdObject: object | undefined;
}

const ASYNC_KEYS = ['signal', 'ref'];

/** One async call in progress. */
export class Operation implements Waiter {
  /** Set by a call that moves data. An error reports it. */
  transferred: number | undefined;
  /** What the call counts for against a turn of the event loop, where that is not `transferred`. */
  cost: number | undefined;
  readonly borrowedFds: BorrowedFd[] = [];
  #signal: AbortSignal | undefined;
  #ref = true;
  #cleanups: (() => void)[] | undefined;
  #resume: (() => void) | undefined;

  /** Checks the call's options, which are `keys` and those of {@link AsyncOptions}. */
  options<T extends AsyncOptions>(
    value: T | undefined,
    keys: readonly (keyof T & string)[] = [],
  ): Partial<T> {
    if (value === undefined) return {};
    const { signal = this.#signal, ref = this.#ref } = arg.options(value, [
      ...keys,
      ...ASYNC_KEYS,
    ] as typeof keys);
    this.#signal = abortSignal(signal);
    this.#ref = arg.boolean(ref, 'ref');
    return value;
  }

  /** Borrows a descriptor for the whole call: closing it ends the call. */
  borrow(fd: Fd, name = 'fd', check = borrowForIo): FdState {
    const fdState = fdStateOf(check(fd, name));
    const isNodes = typeof fd === 'object' && !(fd instanceof FileDescr);
    const borrowed = { fdState, fdObject: isNodes ? fd : undefined };
    this.borrowedFds.push(borrowed);
    if (this.#resume !== undefined) this.#follow(borrowed);
    return fdState;
  }

  /** A view of the same bytes that stays valid for the whole call, even if they are unmapped. */
  pinView(view: ArrayBufferView): ArrayBufferView {
    const pinned = pinIfPinnable(view);
    if (pinned === undefined) return view;
    this.defer(pinned.unpin);
    return pinned.view;
  }

  /** Runs `cleanup` when the call ends, however it does. */
  defer(cleanup: () => void): void {
    (this.#cleanups ??= []).push(cleanup);
  }

  /** Whether the call should stop. */
  get interrupted(): boolean {
    return this.#signal?.aborted === true || this.lostDescriptor;
  }

  /** Whether one of its descriptors has been closed. */
  get lostDescriptor(): boolean {
    return this.borrowedFds.some(isClosed);
  }

  /** Ends the call here if it should stop. Every wait does this before and after. */
  throwIfInterrupted(): void {
    if (this.#signal?.aborted === true) {
      throw new ThrownErrno('', 'ECANCELED', { cause: this.#signal.reason });
    }
    const gone = this.borrowedFds.find(isClosed);
    if (gone) throwErrno('EBADF', 'the descriptor was closed during the call', gone.fdState.fd);
  }

  wake(): void {
    if (this.#resume !== undefined) schedule(this.#resume);
  }

  /** @internal Runs the call to its end. Only `callAsync` calls this. */
  run<T>(name: string, body: (op: Operation) => Task<SysResult<T>>): AsyncResult<T> {
    let task: Task<SysResult<T>> | undefined;
    const step = (): SysResult<T> | undefined => {
      let waits = false;
      try {
        if (task === undefined) {
          task = body(this);
          throwIfNoEventLoop();
          this.throwIfInterrupted();
        }
        const { done, value } = task.next();
        waits = done !== true;
        return value;
      } catch (thrown) {
        return caughtResult(name, thrown, this.transferred);
      } finally {
        if (!waits) this.#end();
      }
    };
    const result = step();
    if (result !== undefined) return resolveFairly(result, this.cost ?? this.transferred);
    return new Promise((resolve, reject) => {
      this.#suspend(() => {
        try {
          const last = this.#resume && step();
          if (last !== undefined) resolve(last);
        } catch (thrown) {
          reject(toError(thrown));
        }
      });
    });
  }

  abandon(): void {
    this.#end();
  }

  // A call that ends without waiting never pays for any of this.
  #suspend(resume: () => void): void {
    this.#resume = resume;
    for (const borrowed of this.borrowedFds) this.#follow(borrowed);
    if (this.#signal !== undefined) this.defer(subscribe(this.#signal, this));
    suspendedCalls.add(this);
    if (this.#ref) refLoop(this);
    if (this.interrupted) this.wake();
  }

  #follow({ fdState, fdObject }: BorrowedFd): void {
    fdState.pendingCalls.add(this);
    if (isNodeServer(fdObject)) beforeServerCloses(fdObject, (fd) => findFdState(fd)?.invalidate());
    else if (fdObject instanceof EventEmitter) this.defer(subscribe(fdObject, this));
  }

  #end(): void {
    if (this.#resume !== undefined) {
      this.#resume = undefined;
      for (const { fdState } of this.borrowedFds) fdState.pendingCalls.delete(this);
      suspendedCalls.delete(this);
      unrefLoop(this);
    }
    if (this.#cleanups !== undefined) for (const cleanup of this.#cleanups.reverse()) cleanup();
  }
}

export function throwIfNoEventLoop(): void {
  if (!isSupported) throwErrno('ENOSYS', 'it needs Linux');
  if (!hasLibuv)
    throwErrno('ENOTSUP', "async calls need Node's event loop: on Bun, use the blocking forms");
}

function isClosed({ fdState, fdObject }: BorrowedFd): boolean {
  return fdState.invalidated || (fdObject !== undefined && currentFdOf(fdObject) !== fdState.fd);
}

export function abortSignal(value: AbortSignal | undefined): AbortSignal | undefined {
  if (value === undefined || arg.isReal(value, AbortSignal, ({ aborted }) => aborted)) return value;
  return throwTypeError('signal', 'an AbortSignal', value);
}

/**
 * As `call`, for an async function. `body` checks the arguments and returns the Task that does the
 * work, which does not begin if the signal is aborted already.
 */
export function callAsync<T>(
  name: string,
  body: (op: Operation) => Task<SysResult<T>>,
): AsyncResult<T> {
  return new Operation().run(name, body);
}

/**
 * As `callAsync`, for a function that is made of other async calls. `body` checks the arguments
 * before it first awaits, so that a TypeError is thrown at once.
 */
export function callComposite<T>(name: string, body: () => AsyncResult<T>): AsyncResult<T> {
  const failed = (thrown: unknown): SysResult<T> => caughtResult(name, thrown);
  try {
    return body().catch(failed);
  } catch (thrown) {
    return Promise.resolve(failed(thrown));
  }
}

/** Checks the options of a composite call, and gives them with those that it passes on. */
export function compositeOptions<T extends AsyncOptions>(
  value: T | undefined,
  keys: readonly (keyof T & string)[] = [],
): [options: Partial<T>, passed: AsyncOptions] {
  if (value === undefined) return [{}, {}];
  const op = new Operation();
  const { signal, ref, ...others } = { ...op.options(value, keys) };
  op.options({ signal, ref });
  op.throwIfInterrupted();
  return [others as Partial<T>, { signal, ref }];
}

// The boundary of an async call. Its body is a generator, resumed from the event loop with no
// microtask in between: what it checks after a wait still holds when it makes its system call.
import * as arg from '../../base/arguments.js';
import { EventEmitter } from '../../base/builtins.js';
import { toError } from '../../base/or-error.js';
import { ThrownErrno, throwTypeError } from '../../base/throw.js';
import { caughtResult, type SysResult, throwErrno } from '../call/call.js';
import { borrowForAsyncIo, type Fd } from '../descriptors/borrow.js';
import { type FdState, fdStateOf, findFdState } from '../descriptors/fd-state.js';
import type { Waiter } from '../descriptors/waiters.js';
import { FileDescr } from '../descriptors/file-descr.js';
import { isSupported } from '../node/platform.js';
import { beforeServerCloses, currentFdOf, isNodeServer } from '../node/sockets.js';
import { pinIfPinnable } from './pinned-views.js';
import { resolveFairly, schedule, Suspension } from './run-queue.js';
import { keepAwake } from './spin.js';
import { Stopper, subscribe } from './subscriptions.js';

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

/** Checks a call's arguments, and gives the Task that does the work, or the Result if that is done. */
type Body<T> = (op: Operation) => Task<SysResult<T>> | SysResult<T>;

interface BorrowedFd {
  readonly fdState: FdState;
  /** One of Node's objects, which closes its descriptor without telling the FdState. */
  readonly fdObject: object | undefined;
}

// V8 gives an array room for 17 at its first push, so the lists of a call are made in other ways.
const NOTHING: readonly never[] = [];

interface Cleanup {
  readonly run: () => void;
  readonly earlier: Cleanup | undefined;
}

const allKeys = new WeakMap<readonly string[], readonly string[]>();

function withAsyncKeys<K extends readonly string[]>(keys: K): K {
  let all = allKeys.get(keys);
  if (all === undefined) allKeys.set(keys, (all = [...keys, 'signal', 'ref']));
  return all as K;
}

/** One async call in progress. */
export class Operation implements Waiter {
  /** Set by a call that moves data. An error reports it. */
  transferred: number | undefined;
  /** What the call counts for against a turn of the event loop, where that is not `transferred`. */
  cost: number | undefined;
  /** For how many nanoseconds the event loop stays awake once the call has to wait. */
  spin = 0;
  borrowedFds: readonly BorrowedFd[] = NOTHING;
  #signal: AbortSignal | undefined;
  #ref = true;
  #cleanup: Cleanup | undefined;
  #name = '';
  #task: Task<SysResult<unknown>> | undefined;
  #resolve: ((outcome: SysResult<never> | AsyncResult<never>) => void) | undefined;
  #suspension: Suspension | undefined;

  /** Checks the call's options, which are `keys` and those of {@link AsyncOptions}. */
  options<T extends AsyncOptions>(
    value: T | undefined,
    keys: readonly (keyof T & string)[] = NOTHING,
  ): Partial<T> {
    if (value === undefined) return {};
    const { signal = this.#signal, ref = this.#ref } = arg.options(value, withAsyncKeys(keys));
    this.#signal = abortSignal(signal);
    this.#ref = arg.boolean(ref, 'ref');
    return value;
  }

  /** Borrows a descriptor for the whole call: closing it ends the call. */
  borrow(fd: Fd, name = 'fd', check = borrowForAsyncIo): FdState {
    const fdState = fdStateOf(check(fd, name));
    const isNodes = typeof fd === 'object' && !(fd instanceof FileDescr);
    const borrowed = { fdState, fdObject: isNodes ? fd : undefined };
    if (this.borrowedFds === NOTHING) this.borrowedFds = [borrowed];
    else (this.borrowedFds as BorrowedFd[]).push(borrowed);
    if (this.#suspension !== undefined) this.#follow(borrowed);
    return fdState;
  }

  /** Ends a borrowing early, so that the call can close a descriptor of its own and go on. */
  giveBack(fdState: FdState): void {
    this.borrowedFds = this.borrowedFds.filter((each) => each.fdState !== fdState);
    fdState.pendingCalls.delete(this);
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
    this.#cleanup = { run: cleanup, earlier: this.#cleanup };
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
    for (const each of this.borrowedFds) {
      if (isClosed(each))
        throwErrno('EBADF', 'the descriptor was closed during the call', each.fdState.fd);
    }
  }

  wake(): void {
    if (this.#suspension !== undefined) schedule(this);
  }

  /** @internal Runs the call to its end. Only `callAsync` calls this. */
  run<T>(name: string, body: Body<T>): AsyncResult<T> {
    this.#name = name;
    const result = this.#step(body) as SysResult<T> | undefined;
    if (result !== undefined) return resolveFairly(result, this.cost ?? this.transferred);
    const promise = new Promise<SysResult<T>>((resolve) => {
      this.#resolve = resolve;
    });
    this.#suspend();
    return promise;
  }

  /** @internal Only `schedule` calls this. */
  resume(): void {
    try {
      const result = this.#suspension && this.#step();
      if (result !== undefined) this.#resolve?.(result as SysResult<never>);
    } catch (thrown) {
      this.#resolve?.(Promise.reject(toError(thrown)));
    }
  }

  abandon(): void {
    this.#end();
  }

  /** Gives nothing if the call must wait. */
  #step(body?: Body<unknown>): SysResult<unknown> | undefined {
    let waits = false;
    try {
      if (body !== undefined) {
        const begun = body(this);
        if ('ok' in begun) return begun;
        this.#task = begun;
        throwIfNoEventLoop();
        this.throwIfInterrupted();
      }
      const result = this.#task?.next().value;
      waits = result === undefined;
      return result;
    } catch (thrown) {
      return caughtResult(this.#name, thrown, this.transferred);
    } finally {
      if (!waits) this.#end();
    }
  }

  // A call that ends without waiting never pays for any of this.
  #suspend(): void {
    this.#suspension = new Suspension(this, this.#ref);
    for (const borrowed of this.borrowedFds) this.#follow(borrowed);
    if (this.#signal !== undefined) this.defer(subscribe(this.#signal, this));
    if (this.spin > 0) keepAwake(this, this.spin);
    if (this.interrupted) this.wake();
  }

  #follow({ fdState, fdObject }: BorrowedFd): void {
    fdState.pendingCalls.add(this);
    if (fdObject === undefined) return;
    if (isNodeServer(fdObject)) beforeServerCloses(fdObject, (fd) => findFdState(fd)?.invalidate());
    else if (fdObject instanceof EventEmitter) this.defer(subscribe(fdObject, this));
  }

  #end(): void {
    if (this.#suspension !== undefined) {
      for (const { fdState } of this.borrowedFds) fdState.pendingCalls.delete(this);
      this.#suspension.end();
      this.#suspension = undefined;
    }
    for (let cleanup; (cleanup = this.#cleanup);) {
      this.#cleanup = cleanup.earlier;
      cleanup.run();
    }
  }
}

export function throwIfNoEventLoop(): void {
  if (!isSupported) throwErrno('ENOSYS', 'it needs Linux');
}

function isClosed({ fdState, fdObject }: BorrowedFd): boolean {
  return fdState.invalidated || (fdObject !== undefined && currentFdOf(fdObject) !== fdState.fd);
}

export function abortSignal(value: AbortSignal | undefined): AbortSignal | undefined {
  if (value === undefined || Stopper.is(value)) return value;
  if (arg.isReal(value, AbortSignal, ({ aborted }) => aborted)) return value;
  return throwTypeError('signal', 'an AbortSignal', value);
}

/**
 * As `call`, for an async function. `body` checks the arguments and returns the Task that does the
 * work, which does not begin if the signal is aborted already.
 */
export function callAsync<T>(name: string, body: Body<T>): AsyncResult<T> {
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

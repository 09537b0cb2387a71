import { isTypedArrayClass } from '../../base/any-realm.js';
import * as arg from '../../base/arguments.js';
import { nodeBuffer } from '../../base/builtins.js';
import { INSPECT } from '../../base/describe.js';
import { realTimers } from '../../base/real-timers.js';
import { ok } from '../../base/result.js';
import { throwInvalid, throwTypeError } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import type { External } from '../../sys/addon/types.js';
import { poolTask } from '../../sys/async/jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { makePinnable } from '../../sys/async/pinned-views.js';
import { byteLength } from '../../sys/call/bytes.js';
import {
  call,
  DONE,
  errorResult,
  orThrow,
  type SysResult,
  throwErrno,
  valueResult,
  voidResult,
} from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { Errno } from '../../sys/call/errno.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { ftruncate } from './attributes.js';
import { fstat } from './stat.js';

type Region = External;

const native = binding('unix/fs/mmap');

const files = binding('linux/fs/files');

// prettier-ignore
const ADVICE = [
  'MADV_NORMAL', 'MADV_RANDOM', 'MADV_SEQUENTIAL', 'MADV_WILLNEED', 'MADV_DONTNEED', 'MADV_HUGEPAGE',
  'MADV_NOHUGEPAGE', 'MADV_DONTDUMP', 'MADV_DODUMP',
] as const;

/** How a mapping will be used. MADV_DONTNEED drops a private mapping's changes. See madvise(2). */
export type Advice = (typeof ADVICE)[number];

const advices = enumeration(pick(native, ADVICE));

const RECHECK_MS = 10;

// Node's own I/O may be using the memory on another thread, and does not say which it is using.
function releaseWhenIdle(region: Region, buffer: WeakRef<ArrayBuffer>): void {
  if (native.nodeHasRequests() && buffer.deref())
    realTimers().setTimeout(releaseWhenIdle, RECHECK_MS, region, buffer).unref();
  else native.release(region);
}

const CONSTRUCT = Symbol();
let construct: <A extends ArrayBufferView>(
  region: Region,
  size: number,
  view: (buffer: ArrayBuffer) => A,
) => Mapping<A>;

/** Part of a file, in memory. The collector frees one that is not unmapped. */
export class Mapping<A extends ArrayBufferView = Uint8Array> implements Disposable {
  /** The file's bytes, with no copy. It is empty after `unmap`. */
  readonly array: A;
  readonly #buffer: ArrayBuffer;
  #region: Region | undefined;
  #holds = 1;

  static {
    construct = (...args) => new Mapping(CONSTRUCT, ...args);
  }

  private constructor(key: symbol, region: Region, size: number, view: (buffer: ArrayBuffer) => A) {
    if (key !== CONSTRUCT) throw new TypeError('Mapping: use Unix.mapFile');
    const newBuffer = (): ArrayBuffer =>
      orThrow(valueResult(native.newBuffer(region, size), 'mmap'));
    this.#region = region;
    this.#buffer = newBuffer();
    this.array = view(this.#buffer);
    let hidden: ArrayBuffer | undefined;
    makePinnable(this.#buffer, (part) => {
      if (this.#region === undefined || byteLength(part) === 0) return undefined;
      return {
        view: new Uint8Array((hidden ??= newBuffer()), part.byteOffset, part.byteLength),
        unpin: this.#hold(region),
      };
    });
  }

  #hold(region: Region): () => void {
    this.#holds++;
    return this.#letGo.bind(this, region);
  }

  #letGo(region: Region): void {
    if (--this.#holds === 0) releaseWhenIdle(region, new WeakRef(this.#buffer));
  }

  #mapped(): Region {
    return this.#region ?? throwErrno('EBADF', 'it has been unmapped');
  }

  /** Blocks until a shared mapping's changes are on the disk. EIO means that a page was lost. See msync(2). */
  sync(): SysResult<void> {
    return call('Mapping#sync', () =>
      whole(this.#mapped(), voidResult(native.sync(this.#mapped()), 'msync')),
    );
  }

  /** {@link Mapping.sync} on libuv's pool. */
  syncAsync(options?: AsyncOptions): AsyncResult<void> {
    return callAsync('Mapping#syncAsync', (op) => {
      op.options(options);
      const region = this.#mapped();
      op.defer(this.#hold(region));
      return poolTask(
        op,
        () => native.syncJob(region),
        (status) => whole(region, voidResult(status, 'msync')),
      );
    });
  }

  /** Tells the kernel how it will be used. See madvise(2). */
  advise(advice: Advice): SysResult<void> {
    return call('Mapping#advise', () => {
      const value = advices.encode(advice, 'advice');
      return voidResult(native.advise(this.#mapped(), value), 'madvise');
    });
  }

  /**
   * Empties the array, and lets go of the file once no async call is using the memory. EIO means that
   * it did so, but that a page had been lost.
   */
  unmap(): SysResult<void> {
    return call('Mapping#unmap', () => {
      const region = this.#mapped();
      this.#region = undefined;
      native.detach(this.#buffer);
      this.#letGo(region);
      return whole(region, DONE);
    });
  }

  /** Unmaps it if it is still mapped, for `using`. */
  [Symbol.dispose](): void {
    if (this.#region !== undefined) this.unmap();
  }

  /** Its size in bytes, and whether it is mapped. */
  toJSON(): {
    /** Its size in bytes, or 0 once it is unmapped. */
    byteLength: number;
    /** False after `unmap`. */
    mapped: boolean;
  } {
    return { byteLength: byteLength(this.array), mapped: this.#region !== undefined };
  }

  /** @internal */
  [INSPECT](): string {
    return `Mapping(${this.#region ? `${byteLength(this.array)} bytes` : 'unmapped'})`;
  }
}

function whole(region: Region, result: SysResult<void>): SysResult<void> {
  if (!native.isDamaged(region)) return result;
  return throwErrno(
    'EIO',
    'the file shrank or its disk filled up, so part of the array became zeros',
  );
}

/** The class of a typed array, such as `Float64Array`. */
export interface ElementType<A extends ArrayBufferView> {
  /** Makes a view of all of a buffer. */
  new (buffer: ArrayBuffer): A;
  /** The size of an element. */
  readonly BYTES_PER_ELEMENT: number;
}

/** Options for {@link mapFile}. */
export interface MapOptions {
  /** Where it starts, in bytes: a multiple of the element's size. 0 by default. */
  pos?: number | undefined;
  /** How many elements; all the rest of the file by default. A file that is too short is grown. */
  length?: number | undefined;
  /** Whether changes reach the file, which must then be open for writing; false by default. */
  shared?: boolean | undefined;
}

function elementSize(type: ElementType<ArrayBufferView>): number {
  return isTypedArrayClass(type)
    ? type.BYTES_PER_ELEMENT
    : throwTypeError('type', "a typed array's class, such as Uint8Array", type);
}

// Reserving the blocks makes a full disk an error now, and not a lost page later.
function grow(fd: number, from: number, to: number): SysResult<void> {
  const status = files.fallocate(fd, 0, from, to - from);
  if (status === -Errno.EBADF)
    return errorResult(status, 'fallocate', {
      fd,
      detail: 'the file is too short, and not open for writing',
    });
  return status === -Errno.ENOTSUP ? ftruncate(fd, to) : voidResult(status, 'fallocate', fd);
}

function theRest(fileSize: number, start: number, unit: number): number {
  if (start > fileSize) throwInvalid(`pos is past the end of the file, at ${fileSize}`);
  if ((fileSize - start) % unit !== 0)
    throwInvalid(`the file's last ${fileSize - start} bytes are not a whole number of elements`);
  return fileSize - start;
}

/**
 * Maps a file as a typed array, which outlives the descriptor. If the file shrinks, what is gone reads
 * as zeros, and `sync` and `unmap` give EIO; a sealed memfd cannot shrink. See mmap(2).
 */
export function mapFile<A extends ArrayBufferView>(
  fd: Fd,
  type: ElementType<A>,
  options?: MapOptions,
): SysResult<Mapping<A>> {
  return call('Unix.mapFile', () => {
    const { pos = 0, length, shared = false } = arg.options(options, ['pos', 'length', 'shared']);
    const unit = elementSize(type);
    arg.boolean(shared, 'shared');
    if (arg.size(pos, 'pos') % unit !== 0) throwInvalid(`pos must be a multiple of ${unit}`);
    const wanted = length === undefined ? undefined : arg.size(length, 'length') * unit;
    const number = borrow(fd);
    const { size: fileSize, kind } = orThrow(fstat(number));
    const size = wanted ?? theRest(fileSize, pos, unit);
    const { MAX_LENGTH } = nodeBuffer().constants;
    if (size > MAX_LENGTH || !Number.isSafeInteger(pos + size)) {
      throwErrno(
        'EOVERFLOW',
        `this Node's arrays hold at most ${MAX_LENGTH} bytes: map the file in parts`,
      );
    }
    // Mapping comes first, so that its failure leaves the file as it was.
    const mapping = construct(
      orThrow(valueResult(native.map(number, pos, size, shared), 'mmap', number)),
      size,
      (buffer) => new type(buffer),
    );
    if (kind !== 'S_REG' || size === 0 || pos + size <= fileSize) return ok(mapping);
    const grown = grow(number, Math.max(pos, fileSize), pos + size);
    if (!grown.ok) mapping.unmap();
    return grown.map(() => mapping);
  });
}

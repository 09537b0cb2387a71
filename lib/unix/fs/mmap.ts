import { INSPECT } from '../../base/describe.js';
import { ok } from '../../base/result.js';
import { area, type Reply } from '../../sys/addon/binding.js';
import { byteLength } from '../../sys/call/bytes.js';
import {
  call,
  check,
  checkReply,
  DONE,
  must,
  refuse,
  type SysResult,
} from '../../sys/call/call.js';
import { type Job, pooled } from '../../sys/async/jobs.js';
import { offerLeases } from '../../sys/async/pinned-views.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { hasLibuv } from '../../sys/node/platform.js';

declare const REGION: unique symbol;

interface Region {
  readonly [REGION]: true;
}

const native = area<{
  map(fd: number, pos: number, size: number, shared: boolean): Reply<Region>;
  newBuffer(region: Region, size: number): Reply<ArrayBuffer>;
  detach(buffer: ArrayBuffer): undefined;
  release(region: Region): number;
  isDamaged(region: Region): boolean;
  sync(region: Region): number;
  syncJob(region: Region): Job;
  advise(region: Region, advice: number): number;
  nodeHasRequests(): boolean;
}>('unix/mapping');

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
  if (hasLibuv && native.nodeHasRequests() && buffer.deref())
    setTimeout(releaseWhenIdle, RECHECK_MS, region, buffer).unref();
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
    const newBuffer = (): ArrayBuffer => must(checkReply(native.newBuffer(region, size), 'mmap'));
    this.#region = region;
    this.#buffer = newBuffer();
    this.array = view(this.#buffer);
    let hidden: ArrayBuffer | undefined;
    offerLeases(this.#buffer, (part) => {
      if (this.#region === undefined || byteLength(part) === 0) return undefined;
      return {
        view: new Uint8Array((hidden ??= newBuffer()), part.byteOffset, part.byteLength),
        end: this.#hold(region),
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
    return this.#region ?? refuse('EBADF', 'it has been unmapped');
  }

  /** Blocks until a shared mapping's changes are on the disk. EIO means that a page was lost. See msync(2). */
  sync(): SysResult<void> {
    return call('Mapping#sync', () =>
      whole(this.#mapped(), check(native.sync(this.#mapped()), 'msync')),
    );
  }

  /** {@link Mapping.sync} on libuv's pool. */
  syncAsync(options?: AsyncOptions): AsyncResult<void> {
    return callAsync('Mapping#syncAsync', (op) => {
      op.options(options);
      const region = this.#mapped();
      op.defer(this.#hold(region));
      return pooled(
        op,
        () => native.syncJob(region),
        (status) => whole(region, check(status, 'msync')),
      );
    });
  }

  /** Tells the kernel how it will be used. See madvise(2). */
  advise(advice: Advice): SysResult<void> {
    return call('Mapping#advise', () => {
      const value = advices.encode(advice, 'advice');
      return check(native.advise(this.#mapped(), value), 'madvise');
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
  toJSON(): { byteLength: number; mapped: boolean } {
    return { byteLength: byteLength(this.array), mapped: this.#region !== undefined };
  }

  /** @internal */
  [INSPECT](): string {
    return `Mapping(${this.#region ? `${byteLength(this.array)} bytes` : 'unmapped'})`;
  }
}

function whole(region: Region, result: SysResult<void>): SysResult<void> {
  if (!native.isDamaged(region)) return result;
  return refuse('EIO', 'the file shrank or its disk filled up, so part of the array became zeros');
}

export function map<A extends ArrayBufferView>(
  fd: number,
  pos: number,
  size: number,
  shared: boolean,
  view: (buffer: ArrayBuffer) => A,
): SysResult<Mapping<A>> {
  return ok(construct(must(checkReply(native.map(fd, pos, size, shared), 'mmap', fd)), size, view));
}

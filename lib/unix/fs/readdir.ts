import { INSPECT } from '../../base/describe.js';
import { ok } from '../../base/result.js';
import { throwTypeError } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import type { Path } from '../../sys/call/bytes.js';
import { call, DONE, orThrow, type SysResult, valueResult } from '../../sys/call/call.js';
import {
  type EncodingOptions,
  type Name,
  type NameEncoding,
  splitNames,
} from '../../sys/call/encoding.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { FileDescr } from '../../sys/descriptors/file-descr.js';
import { lseek } from '../io/offsets.js';
import { type AtOptions, nameOptions } from './at.js';
import { open } from './open.js';
import { type FileKind, kindOf } from './stat.js';

const native = binding('unix/fs/readdir');

/** One entry of a directory. */
export interface DirEntry<N = string> {
  /** Its name within the directory. */
  name: N;
  /** Its inode number. */
  inode: bigint;
  /** What kind of file it is. A symbolic link is not followed. */
  kind: FileKind;
}

let cells: [inodes: BigUint64Array, kinds: Uint32Array] | undefined;

/** Some more entries; none at the end. */
function readBatch<N>(fd: FileDescr, asBuffer: boolean): DirEntry<N>[] {
  const [inodes, kinds] = (cells ??= [
    new BigUint64Array(native.BATCH),
    new Uint32Array(native.BATCH),
  ]);
  const number = borrow(fd);
  const names = orThrow(
    valueResult(native.readEntries(number, asBuffer, inodes, kinds), 'readdir', number),
  );
  return splitNames(names, '/').map((name, i) => ({
    name: name as N,
    inode: inodes[i] ?? 0n,
    kind: kindOf(kinds[i] ?? 0),
  }));
}

function isReal({ name, kind }: DirEntry<unknown>): boolean {
  return kind !== 'S_DIR' || !['.', '..'].includes(String(name));
}

interface Reader<N> {
  readonly fd: FileDescr;
  readonly asBuffer: boolean;
  /** The last is the next. */
  ahead: DirEntry<N>[];
}

let readerOf: <N>(handle: DirHandle<N>) => Reader<N>;
let handleOf: <N>(reader: Reader<N>) => DirHandle<N>;

/** An open directory. Iterating it gives a Result for each entry but `.` and `..`, until one fails. */
export class DirHandle<N = string> implements Iterable<SysResult<DirEntry<N>>>, Disposable {
  readonly #reader: Reader<N>;

  static {
    handleOf = (reader) => new DirHandle(reader);
    readerOf = (handle) =>
      Object(handle) === handle && #reader in handle
        ? handle.#reader
        : throwTypeError('handle', 'what opendir gave', handle);
  }

  private constructor(reader: Reader<N> | undefined) {
    if (!(reader?.fd instanceof FileDescr)) throw new TypeError('DirHandle: use Unix.opendir');
    this.#reader = reader;
  }

  /** The entries that are left. */
  *[Symbol.iterator](): Generator<SysResult<DirEntry<N>>, void> {
    for (;;) {
      const entry = readdirDetailedOpt(this);
      if (!entry.ok) yield entry;
      if (!entry.ok || entry.value === undefined) return;
      if (isReal(entry.value)) yield ok(entry.value);
    }
  }

  /** Closes it if it is still open, for `using`. */
  [Symbol.dispose](): void {
    this.#reader.fd[Symbol.dispose]();
  }

  /** Its descriptor's number, and whether it is closed. */
  toJSON(): {
    /** Its descriptor's number, or -1 once it is closed. */
    fd: number;
    /** Whether the directory has been closed. */
    closed: boolean;
  } {
    return this.#reader.fd.toJSON();
  }

  /** @internal */
  [INSPECT](): string {
    return this.#reader.fd[INSPECT]().replace('FileDescr', 'DirHandle');
  }
}

const openDirectory = (path: Path, at: Fd | undefined): FileDescr =>
  orThrow(open(path, ['O_RDONLY', 'O_DIRECTORY'], { at }));

/** Opens a directory, to read its entries one at a time. See opendir(3). */
export function opendir<E extends NameEncoding = 'utf8'>(
  path: Path,
  options?: EncodingOptions<E> & AtOptions,
): SysResult<DirHandle<Name<E>>> {
  return call('Unix.opendir', () => {
    const { asBuffer, at } = nameOptions(options);
    return ok(handleOf<Name<E>>({ asBuffer, fd: openDirectory(path, at), ahead: [] }));
  });
}

function next<N>(reader: Reader<N>): DirEntry<N> | undefined {
  borrow(reader.fd);
  if (reader.ahead.length === 0) reader.ahead = readBatch<N>(reader.fd, reader.asBuffer).reverse();
  return reader.ahead.pop();
}

/** The next entry's name, `.` and `..` among them, or `undefined` after the last. See readdir(3). */
export function readdirOpt<N>(handle: DirHandle<N>): SysResult<N | undefined> {
  return call('Unix.readdirOpt', () => ok(next(readerOf(handle))?.name));
}

/** As {@link readdirOpt}, with the entry's inode and kind. */
export function readdirDetailedOpt<N>(handle: DirHandle<N>): SysResult<DirEntry<N> | undefined> {
  return call('Unix.readdirDetailedOpt', () => ok(next(readerOf(handle))));
}

/** Starts again from the first entry, as the directory is now. */
export function rewinddir<N>(handle: DirHandle<N>): SysResult<void> {
  return call('Unix.rewinddir', () => {
    const reader = readerOf(handle);
    orThrow(lseek(reader.fd, 0, 'SEEK_SET'));
    reader.ahead = [];
    return DONE;
  });
}

/** Closes the directory. */
export function closedir<N>(handle: DirHandle<N>): SysResult<void> {
  return call('Unix.closedir', () => readerOf(handle).fd.close());
}

/** The handle's own descriptor: closing either closes both. */
export function dirfd<N>(handle: DirHandle<N>): SysResult<FileDescr> {
  return call('Unix.dirfd', () => {
    const { fd } = readerOf(handle);
    borrow(fd);
    return ok(fd);
  });
}

/** Every entry of a directory but `.` and `..`, in the file system's order. */
export function lsDirDetailed<E extends NameEncoding = 'utf8'>(
  path: Path,
  options?: EncodingOptions<E> & AtOptions,
): SysResult<DirEntry<Name<E>>[]> {
  return call('Unix.lsDirDetailed', () => {
    const { asBuffer, at } = nameOptions(options);
    const fd = openDirectory(path, at);
    try {
      const entries = [];
      for (let batch; (batch = readBatch<Name<E>>(fd, asBuffer)).length > 0;)
        entries.push(...batch.filter(isReal));
      return ok(entries);
    } finally {
      fd.close();
    }
  });
}

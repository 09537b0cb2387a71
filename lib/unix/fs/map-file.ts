import * as arg from '../../base/arguments.js';
import { nodeBuffer } from '../../base/builtins.js';
import { illTyped, invalid } from '../../base/throw.js';
import { ok } from '../../base/result.js';
import { area } from '../../sys/addon/binding.js';
import { call, check, fail, must, refuse, type SysResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { ftruncate } from './attributes.js';
import { map, type Mapping } from './mmap.js';
import { fstat } from './stat.js';

const native = area<{ fallocate(fd: number, mode: number, pos: number, len: number): number }>(
  'linux/files',
);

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
  const isTyped =
    typeof type === 'function' && Object.getPrototypeOf(type) === Object.getPrototypeOf(Uint8Array);
  return isTyped
    ? type.BYTES_PER_ELEMENT
    : illTyped('type', "a typed array's class, such as Uint8Array", type);
}

// Reserving the blocks makes a full disk an error now, and not a lost page later.
function grow(fd: number, from: number, to: number): SysResult<void> {
  const status = native.fallocate(fd, 0, from, to - from);
  if (status === -Errno.EBADF)
    return fail(status, 'fallocate', {
      fd,
      detail: 'the file is too short, and not open for writing',
    });
  return status === -Errno.ENOTSUP ? ftruncate(fd, to) : check(status, 'fallocate', fd);
}

function theRest(fileSize: number, start: number, unit: number): number {
  if (start > fileSize) invalid(`pos is past the end of the file, at ${fileSize}`);
  if ((fileSize - start) % unit !== 0)
    invalid(`the file's last ${fileSize - start} bytes are not a whole number of elements`);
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
    if (arg.size(pos, 'pos') % unit !== 0) invalid(`pos must be a multiple of ${unit}`);
    const wanted = length === undefined ? undefined : arg.size(length, 'length') * unit;
    const number = borrow(fd);
    const { size: fileSize, kind } = must(fstat(number));
    const size = wanted ?? theRest(fileSize, pos, unit);
    const { MAX_LENGTH } = nodeBuffer().constants;
    if (size > MAX_LENGTH || !Number.isSafeInteger(pos + size)) {
      refuse(
        'EOVERFLOW',
        `this Node's arrays hold at most ${MAX_LENGTH} bytes: map the file in parts`,
      );
    }
    // Mapping comes first, so that its failure leaves the file as it was.
    const mapping = must(map(number, pos, size, shared, (buffer) => new type(buffer)));
    if (kind !== 'S_REG' || size === 0 || pos + size <= fileSize) return ok(mapping);
    const grown = grow(number, Math.max(pos, fileSize), pos + size);
    if (!grown.ok) mapping.unmap();
    return grown.map(() => mapping);
  });
}

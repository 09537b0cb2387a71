import * as arg from '../../base/arguments.js';
import { binding } from '../addon/binding.js';
import { byteLength, bytesOf, chunk, type Data, dataSlice } from './bytes.js';

export const { IOV_MAX } = binding('sys/call/buffer-list');

export function dataList(list: readonly Data[], name = 'buffers'): ArrayBufferView[] {
  return arg.list(list, name, (each, eachName) => dataSlice(each, eachName));
}

export function totalLength(views: readonly ArrayBufferView[]): number {
  return views.reduce((sum, view) => sum + byteLength(view), 0);
}

/** Copies `bytes` into `views`, in order. */
export function scatter(bytes: Uint8Array, views: readonly ArrayBufferView[]): void {
  let at = 0;
  for (const each of views.map(bytesOf)) each.set(bytes.subarray(at, (at += each.length)));
}

/** A place in a list of buffers, for a transfer in several steps. */
export class Cursor {
  readonly #views: ArrayBufferView[] = [];
  readonly #lengths: number[] = [];
  #index = 0;
  #offset = 0;
  /** How many bytes are behind it. */
  passed = 0;
  readonly total: number = 0;

  constructor(views: readonly ArrayBufferView[]) {
    for (const view of views) {
      const length = byteLength(view);
      if (length === 0) continue;
      this.#views.push(view);
      this.#lengths.push(length);
      this.total += length;
    }
  }

  get left(): number {
    return this.total - this.passed;
  }

  get atEnd(): boolean {
    return this.left === 0;
  }

  /** What is ahead after `skip` bytes, up to so many bytes and buffers. */
  ahead(bytes = Infinity, buffers = IOV_MAX, skip = 0): ArrayBufferView[] {
    const views = [];
    let room = bytes;
    let offset = this.#offset + skip;
    for (
      let i = this.#index, view;
      room > 0 && views.length < buffers && (view = this.#views[i]);
      i++
    ) {
      const length = this.#lengths[i] ?? 0;
      if (offset < length) {
        views.push(chunk(view, length, offset, room));
        room -= length - offset;
      }
      offset = Math.max(offset - length, 0);
    }
    return views;
  }

  /** Gives how many bytes are behind it then. */
  advance(bytes: number): number {
    this.#offset += bytes;
    for (let length; (length = this.#lengths[this.#index]) && this.#offset >= length; this.#index++)
      this.#offset -= length;
    return (this.passed += bytes);
  }
}

import * as arg from '../../base/arguments.js';
import { binding } from '../addon/binding.js';
import { byteLength, chunk, type Data, dataSlice } from './bytes.js';

export const { IOV_MAX } = binding('sys/call/buffer-list');

export function dataList(list: readonly Data[], name = 'buffers'): ArrayBufferView[] {
  return arg.list(list, name, (each, eachName) => dataSlice(each, eachName));
}

export function totalLength(views: readonly ArrayBufferView[]): number {
  return views.reduce((sum, view) => sum + byteLength(view), 0);
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return byteLength(view) === 0
    ? new Uint8Array()
    : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

/** Copies `bytes` into `views`, in order. */
export function scatter(bytes: Uint8Array, views: readonly ArrayBufferView[]): void {
  let at = 0;
  for (const each of views.map(bytesOf)) each.set(bytes.subarray(at, (at += each.length)));
}

/** A place in a list of buffers, for a transfer in several steps. */
export class Cursor {
  readonly #parts: { readonly view: ArrayBufferView; readonly length: number }[];
  #index = 0;
  #offset = 0;
  /** How many bytes are behind it. */
  passed = 0;

  constructor(views: readonly ArrayBufferView[]) {
    this.#parts = views
      .map((view) => ({ view, length: byteLength(view) }))
      .filter(({ length }) => length > 0);
  }

  get atEnd(): boolean {
    return this.#index === this.#parts.length;
  }

  /** What is ahead, up to so many bytes and buffers. */
  ahead(bytes = Infinity, buffers = IOV_MAX): ArrayBufferView[] {
    const views = [];
    let [room, offset] = [bytes, this.#offset];
    for (const { view, length } of this.#parts.slice(this.#index, this.#index + buffers)) {
      if (room <= 0) break;
      views.push(chunk(view, length, offset, room));
      room -= length - offset;
      offset = 0;
    }
    return views;
  }

  advance(bytes: number): void {
    this.passed += bytes;
    this.#offset += bytes;
    for (
      let part;
      (part = this.#parts[this.#index]) && this.#offset >= part.length;
      this.#index++
    ) {
      this.#offset -= part.length;
    }
  }
}

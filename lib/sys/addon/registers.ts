// Calls the addon's `InRegisters` functions. Keep each result in a constant, so that V8 inlines it.
import { isSupported } from '../node/platform.js';
import { binding } from './binding.js';
import type { InRegisters } from './types.js';

const registers = isSupported
  ? new Int32Array(binding('sys/addon/registers').make())
  : new Int32Array(4);

type Word = number | boolean;
type Raw = (view?: ArrayBufferView) => unknown;

/** For a function that takes only numbers. */
export function withNumbers<A extends number[]>(native: InRegisters<A>): (...args: A) => number {
  const raw = native as unknown as Raw;
  const wrapper = (a = 0, b = 0, c = 0, d = 0): number => {
    registers[0] = a;
    registers[1] = b;
    registers[2] = c;
    registers[3] = d;
    raw();
    return registers[0];
  };
  return (isSupported ? wrapper : raw) as (...args: number[]) => number;
}

/** For a function that takes a descriptor, a view and one more word. */
export function withView<W extends Word>(
  native: InRegisters<[number, ArrayBufferView, W]>,
): (fd: number, view: ArrayBufferView, word: W) => number {
  const raw = native as unknown as Raw;
  const wrapper = (fd: number, view: ArrayBufferView, word: W): number => {
    registers[0] = fd;
    registers[2] = Number(word);
    raw(view);
    return registers[0];
  };
  return isSupported ? wrapper : (raw as unknown as typeof wrapper);
}

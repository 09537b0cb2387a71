import { hasLibuv, isSupported } from '../node/platform.js';
import type { Bindings } from './declarations.js';
import { loadAddon } from './loader.js';
import { stubAddon } from './stub.js';

const addon = isSupported ? loadAddon() : stubAddon();

/** The functions and constants of one native source file. */
export function binding<N extends keyof Bindings>(name: N): Bindings[N] {
  return addon[name] as Bindings[N];
}

if (isSupported && !hasLibuv) binding('sys/addon/binding').doWithoutLibuv();

// What can be given out only once in the process, whichever Worker or copy of the package asks.
import { binding } from './binding.js';

const native = binding('sys/addon/process-state');

/** Every version of the package must agree on these numbers. */
const KEYS = { listenFds: 1 };

export const isTaken = (what: keyof typeof KEYS): boolean => native.isTaken(KEYS[what]);

/** Whether the caller is the first to take it. */
export const take = (what: keyof typeof KEYS): boolean => native.take(KEYS[what]);

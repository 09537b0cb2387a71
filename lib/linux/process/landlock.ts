import { binding } from '../../sys/addon/binding.js';

const native = binding('linux/process/landlock');

/** The running kernel's version of Landlock, or 0 where it is missing, turned off or filtered out. */
export function abi(): number {
  return Math.max(native.abi(), 0);
}

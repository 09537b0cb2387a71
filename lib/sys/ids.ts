// Checks for the numbers that name processes and users.
import * as arg from '../base/arguments.js';

/** 0 and negative numbers mean whole groups to the kernel, so they are never a pid here. */
export function processId(value: unknown, name = 'pid'): number {
  return arg.integer(value, name, 1, arg.INT32_MAX);
}

/** A uid or a gid. The largest 32-bit value means "no change" to the kernel. */
export function accountId(value: unknown, name: string): number {
  return arg.integer(value, name, 0, arg.UINT32_MAX - 1);
}

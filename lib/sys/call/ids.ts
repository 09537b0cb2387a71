// Checks for what names processes, users and interfaces.
import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { because, strayFault } from '../../base/hints.js';
import { throwInvalid } from '../../base/throw.js';

/** 0 and negative numbers mean whole groups to the kernel, so they are never a pid here. */
export function processId(value: unknown, name = 'pid'): number {
  return arg.integer(value, name, 1, arg.INT32_MAX);
}

/** A uid or a gid. The largest 32-bit value means "no change" to the kernel. */
export function accountId(value: unknown, name: string): number {
  return arg.integer(value, name, 0, arg.UINT32_MAX - 1);
}

/** As `accountId`, where `undefined` or -1 leaves the id as it is. */
export function accountIdOrSame(value: unknown, name: string): number {
  return value === undefined || value === -1 ? -1 : accountId(value, name);
}

/** A pid, tid or pgid, where 0 is the caller's own. */
export function idOrSelf(value: unknown, name = 'pid'): number {
  return arg.integer(value, name, 0, arg.INT32_MAX);
}

/** Options for a call that can act on another process. */
export interface PidOptions {
  /** The process or thread to act on; the caller by default. */
  pid?: number | undefined;
}

export function pidOption(options: PidOptions | undefined): number {
  const { pid = 0 } = arg.options(options, ['pid']);
  return idOrSelf(pid);
}

/** The kernel would cut a longer name short, and so reach another interface. */
export function interfaceName(value: unknown, name = 'ifname'): string {
  const text = arg.cString(value, name);
  const isValid = Buffer.byteLength(text) < 16 && /^(?!\.\.?$)[^/\s]+$/.test(text);
  return isValid
    ? text
    : throwInvalid(`${quote(text)} cannot be an interface's name${because(strayFault(text))}`);
}

/** A key for the name service, some of whose modules copy it to their stack. */
export function lookupKey(value: unknown, name: string): string {
  const text = arg.cString(value, name);
  return text.length <= 1024 ? text : throwInvalid(`${name} is longer than any name can be`);
}

import * as arg from '../../base/arguments.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import type { PathAt } from '../../sys/addon/path-at.js';
import { runOnPool, runOnThread } from '../../sys/async/jobs.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import type { Path } from '../../sys/call/bytes.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { fdResult, FileDescr } from '../../sys/descriptors/file-descr.js';
import { O, type OpenFlag, openFlags } from '../io/descriptors.js';
import { type AtOptions, atOptions, notADescriptor, pathAt } from './at.js';

const native = binding('unix/fs/open');

/** Checks open(2)'s flags, and adds O_CLOEXEC unless they ask not to. */
export function encodeOpenFlags(flags: readonly OpenFlag[], name = 'flags'): number {
  const bits = openFlags.encode(flags, name);
  const modes = ['O_RDONLY', 'O_WRONLY', 'O_RDWR'] as const;
  if (modes.filter((mode) => flags.includes(mode)).length > 1) {
    throwInvalid(`${name} must have only one of ${modes.join(', ')}`);
  }
  if (!flags.includes('O_KEEPEXEC')) return bits | O.O_CLOEXEC;
  return bits & O.O_CLOEXEC ? throwInvalid(`${name} has both O_CLOEXEC and O_KEEPEXEC`) : bits;
}

export function permission(value: unknown, name = 'perm'): number {
  return arg.integer(value, name, 0, 0o7777);
}

/** Options for a call that may create a file. */
export interface OpenOptions {
  /** A new file's permissions, before the umask; 0o644 by default, where Node has 0o666. */
  perm?: number | undefined;
}

const OPEN_KEYS = ['perm', 'at'] as const;

export function open(
  path: Path,
  flags: readonly OpenFlag[],
  options?: OpenOptions & AtOptions,
): SysResult<FileDescr> {
  const { perm = 0o644, at } = atOptions(options, OPEN_KEYS);
  const bits = encodeOpenFlags(flags);
  const file = pathAt(path, at);
  return fdResult(native.open(file, bits, permission(perm)), 'open', file);
}

/** Opens a file, close-on-exec unless `flags` has `'O_KEEPEXEC'`. See open(2). */
export function openfile(
  path: Path,
  flags: readonly OpenFlag[],
  options?: OpenOptions & AtOptions,
): SysResult<FileDescr> {
  return call('Unix.openfile', () => open(path, flags, options));
}

function* awaitOpen(op: Operation, ...args: [PathAt, number, number]): Task<SysResult<FileDescr>> {
  const status =
    (yield* runOnPool(op, native.openUnlessItWaitsJob(...args))) ??
    (yield* runOnThread(op, native.openJob(...args)));
  return fdResult(status, 'open', args[0]);
}

/** {@link openfile} off the event loop. Waiting for a FIFO's other end can be aborted. */
export function openfileAsync(
  path: Path,
  flags: readonly OpenFlag[],
  options?: OpenOptions & AtOptions & AsyncOptions,
): AsyncResult<FileDescr> {
  return callAsync('Unix.openfileAsync', (op) => {
    const { perm = 0o644, at } = op.options(notADescriptor(options), OPEN_KEYS);
    const bits = encodeOpenFlags(flags);
    return awaitOpen(op, pathAt(path, at, op), bits, permission(perm));
  });
}

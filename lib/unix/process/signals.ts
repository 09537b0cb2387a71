import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import { call, DONE, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { Errno } from '../../sys/call/errno.js';
import { processId } from '../../sys/call/ids.js';
import { type Signal, signalNumber, signalOf } from '../../sys/call/signal.js';

const native = binding('unix/process/signals');

/** How {@link sigprocmask} changes the mask. */
export type MaskCommand = 'SIG_BLOCK' | 'SIG_UNBLOCK' | 'SIG_SETMASK';

const commands = enumeration<MaskCommand>(
  pick(native, ['SIG_BLOCK', 'SIG_UNBLOCK', 'SIG_SETMASK']),
);

function send(target: number, signal: Signal, detail: string): SysResult<void> {
  return voidResult(native.kill(target, signalNumber(signal, 'signal', 0)), 'kill', { detail });
}

/**
 * Sends a signal to one process; signal 0 only checks that it could. A pid below 1, which the kernel
 * takes for a group or for everyone, is EINVAL. See kill(2).
 */
export function kill(pid: number, signal: Signal): SysResult<void> {
  return call('Unix.kill', () => send(processId(pid), signal, `pid ${pid}`));
}

/** Signals a process group. Group 1 is EINVAL, since the kernel takes it for everyone. See kill(2). */
export function killGroup(pgid: number, signal: Signal): SysResult<void> {
  return call('Unix.killGroup', () =>
    send(-arg.integer(pgid, 'pgid', 2, arg.INT32_MAX), signal, `group ${pgid}`),
  );
}

/** Blocks until this thread has handled a signal. Its JavaScript listener runs later. See pause(2). */
export function pause(): SysResult<void> {
  const status = native.pause();
  return status === -Errno.EINTR ? DONE : voidResult(status, 'pause');
}

/**
 * Changes which signals the calling thread blocks, and gives those that it blocked before. Node's
 * other threads still take a signal that is sent to the process. See pthread_sigmask(3).
 */
export function sigprocmask(how: MaskCommand, signals: readonly Signal[]): SysResult<Signal[]> {
  return call('Unix.sigprocmask', () => {
    const previous = native.sigprocmask(
      commands.encode(how, 'how'),
      arg.list(signals, 'signals', signalNumber),
    );
    return valueResult(previous, 'sigprocmask').map((numbers) => numbers.map(signalOf));
  });
}

/** The signals that wait, for this thread or the process, while it blocks them. See sigpending(2). */
export function sigpending(): SysResult<Signal[]> {
  return valueResult(native.sigpending(), 'sigpending').map((numbers) => numbers.map(signalOf));
}

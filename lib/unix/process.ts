import { area } from '../sys/addon.js';
import { call, check, type SysResult } from '../sys/call.js';
import { processId } from '../sys/ids.js';
import { type Signal, signalNumber } from '../sys/signal.js';

const native = area<{
  getpid(): number;
  getppid(): number;
  kill(pid: number, signal: number): number;
}>('unix/process');

/** This process's id. See getpid(2). */
export function getpid(): number {
  return native.getpid();
}

/** The parent's id, or `undefined` if it is outside this pid namespace. See getppid(2). */
export function getppid(): number | undefined {
  const pid = native.getppid();
  return pid > 0 ? pid : undefined;
}

/** As {@link getppid}, but throws where there is no parent to name. */
export function getppidExn(): number {
  const pid = getppid();
  if (pid === undefined) throw new Error('this process has no parent in its pid namespace');
  return pid;
}

/**
 * Sends a signal to one process; signal 0 only checks that it could. A pid below 1, which the kernel
 * takes for a group or for everyone, is EINVAL. See kill(2).
 */
export function kill(pid: number, signal: Signal): SysResult<void> {
  return call('Unix.kill', () => {
    const status = native.kill(processId(pid), signalNumber(signal, 'signal', 0));
    return check(status, 'kill', { detail: `pid ${pid}` });
  });
}

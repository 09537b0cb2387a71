import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import { call, DONE, errorResult, type SysResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { processId } from '../../sys/call/ids.js';
import { type Signal, signalNumber } from '../../sys/call/signal.js';

const native = binding('linux/process/signals');

/**
 * Sends a signal with a 32-bit integer. Real-time signals queue, and give EAGAIN once the receiver's
 * user has too many pending. Any other merges with one of its kind that is pending. See sigqueue(3).
 */
export function sigqueue(pid: number, signal: Signal, value: number): SysResult<void> {
  return call('Linux.sigqueue', () => {
    const [target, number] = [processId(pid), signalNumber(signal, 'signal', 0)];
    const status = native.sigqueue(target, number, arg.int32(value, 'value'));
    if (status === 0) return DONE;
    const why = status === -Errno.EAGAIN ? ' has reached RLIMIT_SIGPENDING' : '';
    return errorResult(status, 'sigqueue', { detail: `pid ${pid}${why}` });
  });
}

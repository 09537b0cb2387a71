import { binding } from '../../../sys/addon/binding.js';
import { errorResult, type SysResult, voidResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';

const native = binding('linux/process/internal/other-threads');

/**
 * Has every thread but the caller drop all of its capabilities, and checks that it has. With
 * `mayHaveSome` they are found even without /proc, slowly.
 */
export function dropCapabilitiesOfOtherThreads(mayHaveSome: boolean): SysResult<void> {
  const status = native.dropFromOthers(mayHaveSome);
  return status > 0
    ? errorResult(-Errno.EPERM, 'capset', { detail: `thread ${status} keeps its capabilities` })
    : voidResult(status, 'rt_tgsigqueueinfo');
}

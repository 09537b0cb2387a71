import { binding } from '../../sys/addon/binding.js';
import { call, numberResult, type SysResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { accountId } from '../../sys/call/ids.js';
import { throwIfIdsCannotChange } from '../../unix/process/internal/io-uring.js';

const native = binding('linux/process/fsuid');

function set(kind: 'uid' | 'gid', value: number): SysResult<number> {
  return call(`Linux.setfs${kind}`, () => {
    const id = accountId(value, kind);
    throwIfIdsCannotChange();
    const status = native[`setfs${kind}`](id);
    let detail: string | undefined;
    if (status === -Errno.EBUSY) {
      detail = 'an async call that was made under the present ids is running: await it first';
    } else if (status === -Errno.EPERM) {
      detail = `${kind} ${id} takes CAP_SET${kind.toUpperCase()}, and must exist in this user namespace`;
    }
    return numberResult(status, `setfs${kind}`, { detail });
  });
}

/**
 * Sets the user as whom the calling thread uses files, and gives the one before. This library's
 * async calls follow it, so it is EBUSY while one that was made under a changed id is running. Those
 * of `node:fs` do not follow it, and nor does a child. See setfsuid(2).
 */
export function setfsuid(uid: number): SysResult<number> {
  return set('uid', uid);
}

/** As {@link setfsuid}, for the group. The supplementary groups still count. See setfsgid(2). */
export function setfsgid(gid: number): SysResult<number> {
  return set('gid', gid);
}

/** The user as whom the calling thread uses files. */
export function getfsuid(): SysResult<number> {
  return numberResult(native.getfsuid(), 'setfsuid');
}

/** The group as which the calling thread uses files. */
export function getfsgid(): SysResult<number> {
  return numberResult(native.getfsgid(), 'setfsgid');
}

// Acting on all the processes in a cgroup and beneath it.
import { quote } from '../../../base/describe.js';
import { DONE, errorResult, orThrow, type SysResult, throwErrno } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import { rmdir } from '../../../unix/fs/directories.js';
import { JOINING_HINTS } from '../../../unix/process/internal/confinement.js';
import { kill } from '../../../unix/process/signals.js';
import {
  hasFile,
  isGone,
  isPopulated,
  optionalText,
  put,
  subtree,
  wordsIn,
} from './cgroup-files.js';
import { currentGroup, isWithin } from './cgroup-location.js';

/** One that is outside our pid namespace is 0. */
export function membersOf(group: string): Set<number> {
  const pids = subtree(group).flatMap((each) => {
    const listed = wordsIn(each, 'cgroup.procs');
    // The processes of a threaded group are listed by a group above it.
    const isEmpty = !listed.ok && (isGone(listed.error.code) || listed.error.code === 'ENOTSUP');
    return isEmpty && each !== group ? [] : orThrow(listed).map(Number);
  });
  return new Set(pids);
}

export function throwIfInside(group: string): void {
  const current = currentGroup();
  if (current !== undefined && isWithin(current, group))
    throwErrno('EDEADLK', `this process is itself in ${quote(group)}`);
}

/** The kernel says so itself only for some controllers. For cpu and pids it would spoil the groups beneath. */
export function throwIfHandingDown(group: string): void {
  const isDomain = optionalText(group, 'cgroup.type')?.trim() === 'domain';
  if (isDomain && orThrow(wordsIn(group, 'cgroup.subtree_control')).length > 0)
    throwErrno('EBUSY', `${quote(group)}: ${JOINING_HINTS.EBUSY}`);
}

export const isToldToFreeze = (group: string): boolean =>
  optionalText(group, 'cgroup.freeze')?.trim() === '1';

export const setFrozen = (group: string, frozen: boolean): SysResult<void> =>
  put(group, 'cgroup.freeze', Number(frozen), {
    ENOENT: 'the cgroup has been removed, or the kernel is older than 5.2',
  });

/** A process with SIGKILL pending cannot fork, so a pass that finds nobody new is the last. */
function killEach(group: string): void {
  const killed = new Set<number>();
  for (let before = -1; killed.size > before;) {
    before = killed.size;
    for (const pid of membersOf(group)) {
      if (pid === 0 || killed.has(pid)) continue;
      killed.add(pid);
      const sent = kill(pid, 'SIGKILL');
      if (!sent.ok && sent.error.code !== 'ESRCH') orThrow(sent);
    }
  }
  if (membersOf(group).has(0))
    throwErrno('EPERM', 'some of its processes are outside this pid namespace');
}

export function killAll(group: string): SysResult<void> {
  if (hasFile(group, 'cgroup.kill')) return put(group, 'cgroup.kill', 1);
  // Before Linux 5.14. Frozen, they neither fork ahead of us nor exit and leave their pid to a stranger.
  const froze = !isToldToFreeze(group) && setFrozen(group, true).ok;
  try {
    killEach(group);
  } finally {
    if (froze) setFrozen(group, false);
  }
  return DONE;
}

export function removeAll(group: string): SysResult<void> {
  const removed = rmdir(group);
  if (removed.ok || removed.error.code !== 'EBUSY') return removed;
  if (isPopulated(group)) {
    const detail = 'it still has processes: use kill, and await emptyAsync';
    return errorResult(-Errno.EBUSY, 'rmdir', { path: group, detail });
  }
  for (const each of subtree(group)) {
    const result = rmdir(each);
    if (!result.ok && !isGone(result.error.code)) return result;
  }
  return DONE;
}

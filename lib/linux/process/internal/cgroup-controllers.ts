// Having a group hand controllers down to those beneath it.
import { quote } from '../../../base/describe.js';
import { errorResult, orThrow, throwErrno } from '../../../sys/call/call.js';
import { mkdir } from '../../../unix/fs/directories.js';
import { getpid } from '../../../unix/process/process.js';
import { sleep } from '../../../unix/time/timers.js';
import { listxattr } from '../../fs/xattr.js';
import { hasFile, isOnCgroup2, parentOf, put, wordsIn } from './cgroup-files.js';
import { currentGroup, HOW_TO_DELEGATE, isBoundToV1, LEAF } from './cgroup-location.js';

const REFUSALS = { EACCES: HOW_TO_DELEGATE, EPERM: HOW_TO_DELEGATE, EROFS: HOW_TO_DELEGATE };

/** The system's systemd marks the cgroup of each unit, and of each delegated one. */
const hasMark = (group: string, mark: 'invocation_id' | 'delegate'): boolean =>
  listxattr(group)
    .unwrapOr([])
    .some((name) => name === `user.${mark}` || name === `trusted.${mark}`);

/** Root could write there, but systemd would take the controllers back, and the limits with them. */
export function throwIfSystemdOwns(group: string): void {
  if (hasMark(group, 'invocation_id') && !hasMark(group, 'delegate'))
    throwErrno('EACCES', `systemd has not delegated ${quote(group)}; ${HOW_TO_DELEGATE}`);
}

/** Whether what is above it is someone else's to arrange. */
const isTop = (group: string): boolean =>
  /\.(service|scope|slice)$/.test(group) ||
  hasMark(group, 'delegate') ||
  !isOnCgroup2(parentOf(group)).unwrapOr(false);

export function makeGroup(path: string, { mayExist = false } = {}): void {
  const made = mkdir(path, { perm: 0o755 });
  if (made.ok || (mayExist && made.error.code === 'EEXIST')) return;
  const { errno, code } = made.error;
  const hints: Partial<Record<string, string>> = {
    ...REFUSALS,
    EAGAIN: 'a group above it has reached its cgroup.max.descendants or cgroup.max.depth',
  };
  orThrow(errorResult(errno, 'mkdir', { path, detail: hints[code] }));
}

/** The first passes catch forks. The rest, a millisecond apart, wait for one that is exiting and so cannot move. */
const [QUICK_PASSES, MOST_PASSES] = [3, 5000];

/**
 * A group with processes cannot hand controllers down, unless it is the root. Do not wait for the kernel to
 * say so: it accepts cpu and pids, and then lets no process into the groups beneath.
 */
function vacate(group: string): void {
  if (!hasFile(group, 'cgroup.type')) return;
  // A process stays listed where its main thread ended, though the rest of it has moved.
  const isEmpty = (): boolean => orThrow(wordsIn(group, 'cgroup.threads')).length === 0;
  const members = (): number[] =>
    isEmpty() ? [] : orThrow(wordsIn(group, 'cgroup.procs')).map(Number);
  const leaf = `${group}/${LEAF}`;
  const throwBusy = (why: string): never =>
    throwErrno(
      'EBUSY',
      `${quote(group)} cannot hand controllers down while it has processes, and ${why}`,
    );

  let left = members();
  if (left.length === 0) return;
  // Another thread, or a sibling, may have moved us a moment ago.
  if (!left.includes(getpid()) && currentGroup() !== leaf)
    throwBusy('they are not moved because this process is not among them');
  for (let pass = 0; left.length > 0; pass++, left = members()) {
    if (left.includes(0)) throwBusy('some are outside this pid namespace');
    if (pass === MOST_PASSES) throwBusy(`process ${left[0]} does not leave`);
    if (pass >= QUICK_PASSES) sleep('1ms');
    makeGroup(leaf, { mayExist: true });
    for (const pid of left) {
      const moved = put(leaf, 'cgroup.procs', pid, REFUSALS);
      if (!moved.ok && moved.error.code !== 'ESRCH') orThrow(moved);
    }
  }
}

function lacking(group: string, file: string, controllers: readonly string[]): string[] {
  const present = orThrow(wordsIn(group, file));
  return controllers.filter((each) => !present.includes(each));
}

/** Gives the groups beneath `group` these controllers. */
export function handDown(group: string, controllers: readonly string[]): void {
  if (controllers.length === 0) return;
  const wanted = lacking(group, 'cgroup.subtree_control', controllers);
  if (wanted.length === 0) return;
  const bound = wanted.find(isBoundToV1);
  if (bound !== undefined) {
    throwErrno(
      'ENOTSUP',
      `cgroup v1 has the ${bound} controller: boot with systemd.unified_cgroup_hierarchy=1; then, ${HOW_TO_DELEGATE}`,
    );
  }
  throwIfSystemdOwns(group);
  const absent = lacking(group, 'cgroup.controllers', wanted);
  if (absent.length > 0 && isTop(group)) {
    throwErrno(
      'ENOTSUP',
      `${quote(group)} was not given the ${absent.join(' or ')} controller; ${HOW_TO_DELEGATE}`,
    );
  }
  handDown(parentOf(group), absent);
  vacate(group);
  orThrow(
    put(group, 'cgroup.subtree_control', wanted.map((each) => `+${each}`).join(' '), REFUSALS),
  );
}

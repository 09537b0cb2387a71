// The cgroup of a single child. Its maker holds a lock on the directory, which the kernel releases however
// that process or Worker ends. So anyone can tell a group that was left behind, even from another pid namespace.
import { call, DONE, orThrow } from '../../../sys/call/call.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { rmdir } from '../../../unix/fs/directories.js';
import { flock } from '../../../unix/fs/flock.js';
import { open } from '../../../unix/fs/open.js';
import { lsDirDetailed } from '../../../unix/fs/readdir.js';
import { handDown, makeGroup } from '../../../linux/process/internal/cgroup-controllers.js';
import { CHILD_PREFIX } from '../../../linux/process/internal/cgroup-creation.js';
import { hasFile, isGone } from '../../../linux/process/internal/cgroup-files.js';
import {
  applyLimits,
  controllersOf,
  type Settings,
} from '../../../linux/process/internal/cgroup-limits.js';
import { removeAll } from '../../../linux/process/internal/cgroup-members.js';

/** Nothing if someone else has it, or has removed it. */
function hold(group: string): FileDescr | undefined {
  const opened = open(group, ['O_RDONLY', 'O_DIRECTORY']);
  if (!opened.ok && isGone(opened.error.code)) return undefined;
  const fd = orThrow(opened);
  const locked = flock(fd, 'exclusive');
  if (locked.ok && locked.value && hasFile(group, 'cgroup.procs')) return fd;
  fd.close();
  orThrow(locked);
  return undefined;
}

/** Removes the empty groups that nobody holds. A child that outlived its parent keeps running, and keeps its limits. */
function removeAbandoned(parent: string): void {
  for (const { name } of lsDirDetailed(parent).unwrapOr([])) {
    if (!name.startsWith(CHILD_PREFIX)) continue;
    call('Process.spawn', () => {
      const fd = hold(`${parent}/${name}`);
      try {
        return fd ? removeAll(`${parent}/${name}`) : DONE;
      } finally {
        fd?.close();
      }
    });
  }
}

const TIDY_EVERY_MS = 60_000;

/** The parents that have been tidied since `since`. */
const tidied = { since: 0, parents: new Set<string>() };

function tidyNowAndThen(parent: string): void {
  if (Math.abs(Date.now() - tidied.since) > TIDY_EVERY_MS) {
    tidied.since = Date.now();
    tidied.parents.clear();
  }
  if (tidied.parents.has(parent)) return;
  tidied.parents.add(parent);
  removeAbandoned(parent);
}

export function createHeldGroup(
  parent: string,
  settings: Settings,
): [path: string, hold: FileDescr] {
  handDown(parent, controllersOf(settings));
  tidyNowAndThen(parent);
  // Someone who is tidying can take a new group before its maker has locked it.
  for (;;) {
    const path = `${parent}/${CHILD_PREFIX}${process.pid}-${Math.random().toString(36).slice(2, 12)}`;
    makeGroup(path);
    let fd;
    try {
      fd = hold(path);
      if (fd === undefined) continue;
      applyLimits(path, settings);
      return [path, fd];
    } catch (thrown) {
      rmdir(path);
      fd?.close();
      throw thrown;
    }
  }
}

// Finding and making a cgroup's directory.
import * as arg from '../../../base/arguments.js';
import { quote } from '../../../base/describe.js';
import { throwInvalid } from '../../../base/throw.js';
import { cPath, type Path } from '../../../sys/call/bytes.js';
import { orThrow, throwErrno } from '../../../sys/call/call.js';
import { rmdir } from '../../../unix/fs/directories.js';
import { realpath } from '../../../unix/fs/links.js';
import { handDown, makeGroup, throwIfSystemdOwns } from './cgroup-controllers.js';
import { hasFile, isOnCgroup2 } from './cgroup-files.js';
import { applyLimits, controllersOf, type Settings } from './cgroup-limits.js';
import { homeGroup, LEAF } from './cgroup-location.js';

/** How the names of the groups that `limits` makes for single children begin. */
export const CHILD_PREFIX = 'core-unix-child-';

/** A group with such a name can keep its parent from ever being given that controller. */
const KERNELS_NAMES = /^(cgroup|cpu|cpuset|dmem|hugetlb|io|irq|memory|misc|pids|rdma)\./;

export function checkName(value: string): string {
  const name = arg.cString(value, 'name');
  const throwBadName = (why: string): never =>
    throwInvalid(`${quote(name)} cannot be a cgroup's name: ${why}`);
  if (name.includes('/')) throwBadName('it has a slash, so make each level in turn, with parent');
  if (/^\.{0,2}$|\n/.test(name) || Buffer.byteLength(name) > 255)
    throwBadName('it must be one line of 1 to 255 bytes, and not . or ..');
  if (KERNELS_NAMES.test(name)) throwBadName("the kernel's own files begin that way");
  if (name === LEAF || name.startsWith(CHILD_PREFIX)) throwBadName('this library uses it');
  return name;
}

/** The real path of a group. A relative one starts from this process's. */
export function findGroup(value: Path, name: string): string {
  const given = Buffer.from(cPath(value, name)).toString();
  if (given === '') throwErrno('ENOENT', `${name} is empty`);
  const path = orThrow(realpath(given.startsWith('/') ? given : `${homeGroup()}/${given}`));
  if (!orThrow(isOnCgroup2(path)) || !hasFile(path, 'cgroup.procs'))
    throwInvalid(`${quote(path)} is not a cgroup of version 2`);
  return path;
}

/** Where a new group goes unless the caller says. */
export function defaultParent(): string {
  const home = homeGroup();
  throwIfSystemdOwns(home);
  return home;
}

/** Makes a group with all of its limits, or none at all, and gives its path. */
export function createGroup(parent: string, name: string, settings: Settings): string {
  const path = `${parent}/${name}`;
  handDown(parent, controllersOf(settings));
  makeGroup(path);
  try {
    applyLimits(path, settings);
  } catch (thrown) {
    rmdir(path);
    throw thrown;
  }
  return path;
}

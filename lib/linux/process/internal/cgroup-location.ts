// Where this process's cgroup is in the file system.
import { fromLatin1 } from '../../../sys/call/bytes.js';
import { orThrow, throwErrno } from '../../../sys/call/call.js';
import { readText } from '../../../unix/fs/internal/read-text.js';
import { hasFile, isOnCgroup2, parentOf } from './cgroup-files.js';

/** Where a group's processes go when it has to hand controllers down. */
export const LEAF = 'core-unix-main';

export const HOW_TO_DELEGATE =
  'to get a delegated cgroup, set Delegate=yes in the systemd unit, or start the program with `systemd-run --user --scope -p Delegate=yes`; a container needs a writable cgroup mount';

export const isWithin = (path: string, top: string): boolean =>
  top === '/' || `${path}/`.startsWith(`${top}/`);

const decode = (latin1: string): string => fromLatin1(latin1).toString();

const unescape = (field: string): string =>
  decode(
    field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8))),
  );

/** The directories that would be the group `path`, by each mount that shows it, the latest first. */
function candidates(path: string, mountinfo: string): string[] {
  const found = [];
  for (const line of mountinfo.split('\n')) {
    if (!line.includes(' - cgroup2 ')) continue;
    // Both paths are as seen from our cgroup namespace, and begin with /.. if they are outside it.
    const [root = '', point = ''] = line.split(' ').slice(3, 5).map(unescape);
    const rest = root === '/' ? path : path.slice(root.length);
    if (isWithin(path, root) && !isWithin(rest, '/..'))
      found.unshift(point + rest.replace(/\/$/, ''));
  }
  return found;
}

const membership = (): string => readText('/proc/self/cgroup').unwrapOr('');

/** Whether a hierarchy of version 1 has the controller, which version 2 then cannot. */
export const isBoundToV1 = (controller: string): boolean =>
  membership()
    .split('\n')
    .some((line) => line.split(':')[1]?.split(',').includes(controller));

const isGroup = (path: string): boolean =>
  isOnCgroup2(path).unwrapOr(false) && hasFile(path, 'cgroup.procs');

/** A machine can have thousands of mounts, so they are read again only when this is out of date. */
let known: { readonly path: string; readonly directory: string } | undefined;

/** The directory of the group that this process is in, if any mount shows it. */
export function currentGroup(): string | undefined {
  const [, path] = /^0::(.*)$/m.exec(membership()) ?? [];
  if (path === undefined) return undefined;
  if (known?.path === path && isGroup(known.directory)) return known.directory;
  const directory = candidates(decode(path), orThrow(readText('/proc/self/mountinfo'))).find(
    isGroup,
  );
  known = directory === undefined ? undefined : { path, directory };
  return directory;
}

/** The group that this process was given: the one that it is in, unless it has stepped down into the leaf. */
export function homeGroup(): string {
  const current = currentGroup();
  if (current !== undefined) return current.endsWith(`/${LEAF}`) ? parentOf(current) : current;
  const cause = readText('/proc/self/mountinfo').unwrapOr('').includes(' - cgroup2 ')
    ? "no cgroup2 mount shows this process's cgroup: in a cgroup namespace, mount it afresh"
    : 'cgroup v2 is not mounted: a machine with only v1 needs the boot option systemd.unified_cgroup_hierarchy=1';
  return throwErrno('ENOTSUP', `${cause}; ${HOW_TO_DELEGATE}`);
}

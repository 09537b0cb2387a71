// Who to become, for a child or for this process.
import { describe } from '../../../base/describe.js';
import { throwTypeError } from '../../../base/throw.js';
import { orThrow, type SysResult, throwErrno } from '../../../sys/call/call.js';
import { accountId, lookupKey } from '../../../sys/call/ids.js';
import { getgroups } from '../../../unix/process/credentials.js';
import { getgrouplist, getgrouplistAsync, Group, Passwd } from '../../../unix/system/accounts.js';

/** A user or a group, by name or by id. */
export type Principal = string | number;

export interface Account {
  readonly uid: number;
  readonly gid: number;
  readonly groups: number[];
}

export function checkPrincipal(value: Principal, name: string): Principal {
  if (typeof value === 'number') return accountId(value, name);
  return typeof value === 'string'
    ? lookupKey(value, name)
    : throwTypeError(name, 'a name or an id', value);
}

function gidOf(entry: SysResult<Group | undefined>, name: string): number {
  return orThrow(entry)?.gid ?? throwErrno('ENOENT', `there is no group ${describe(name)}`);
}

export function groupId(group: Principal): number {
  return typeof group === 'number' ? group : gidOf(Group.getbyname(group), group);
}

export async function groupIdAsync(group: Principal): Promise<number> {
  return typeof group === 'number' ? group : gidOf(await Group.getbynameAsync(group), group);
}

/** An id that the name service does not know needs a `group`, and gets no other. */
function unlisted(user: Principal, gid: number | undefined): Account {
  if (typeof user === 'number' && gid !== undefined) return { uid: user, gid, groups: [gid] };
  return throwErrno(
    'ENOENT',
    `there is no user ${describe(user)}${typeof user === 'number' ? ', so it needs a group' : ''}`,
  );
}

export function accountOf(user: Principal, group: Principal | undefined): Account {
  const chosen = group === undefined ? undefined : groupId(group);
  const entry = orThrow(typeof user === 'number' ? Passwd.getbyuid(user) : Passwd.getbyname(user));
  if (entry === undefined) return unlisted(user, chosen);
  const gid = chosen ?? entry.gid;
  return { uid: entry.uid, gid, groups: orThrow(getgrouplist(entry.name, gid)) };
}

export async function accountOfAsync(
  user: Principal,
  group: Principal | undefined,
): Promise<Account> {
  const chosen = group === undefined ? undefined : await groupIdAsync(group);
  const entry = orThrow(
    await (typeof user === 'number' ? Passwd.getbyuidAsync(user) : Passwd.getbynameAsync(user)),
  );
  if (entry === undefined) return unlisted(user, chosen);
  const gid = chosen ?? entry.gid;
  return { uid: entry.uid, gid, groups: orThrow(await getgrouplistAsync(entry.name, gid)) };
}

/** Setting the groups takes a privilege even where it would change nothing. */
export function hasGroupsOf({ gid, groups }: Account, own = orThrow(getgroups())): boolean {
  const present = new Set([gid, ...own]);
  return present.size === new Set(groups).size && groups.every((each) => present.has(each));
}

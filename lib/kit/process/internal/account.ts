// Who to become, for a child or for this process.
import { describe } from '../../../base/describe.js';
import { throwTypeError } from '../../../base/throw.js';
import { orThrow, throwErrno } from '../../../sys/call/call.js';
import { accountId, lookupKey } from '../../../sys/call/ids.js';
import { getgroups } from '../../../unix/process/credentials.js';
import { getgrouplist, Group, Passwd } from '../../../unix/system/accounts.js';

/** A user or a group, by name or by id. */
export type Principal = string | number;

export interface Account {
  readonly uid: number;
  readonly gid: number;
  readonly groups: number[];
}

function checked(value: Principal, name: string): Principal {
  if (typeof value === 'number') return accountId(value, name);
  return typeof value === 'string'
    ? lookupKey(value, name)
    : throwTypeError(name, 'a name or an id', value);
}

export function groupId(group: Principal): number {
  const key = checked(group, 'group');
  if (typeof key === 'number') return key;
  return (
    orThrow(Group.getbyname(key))?.gid ?? throwErrno('ENOENT', `there is no group ${describe(key)}`)
  );
}

/** An id that the name service does not know needs a `group`, and gets no other. */
export function accountOf(user: Principal, group: Principal | undefined): Account {
  const key = checked(user, 'user');
  const chosen = group === undefined ? undefined : groupId(group);
  const entry = orThrow(typeof key === 'number' ? Passwd.getbyuid(key) : Passwd.getbyname(key));
  if (entry !== undefined) {
    const gid = chosen ?? entry.gid;
    return { uid: entry.uid, gid, groups: orThrow(getgrouplist(entry.name, gid)) };
  }
  if (typeof key === 'number' && chosen !== undefined)
    return { uid: key, gid: chosen, groups: [chosen] };
  return throwErrno(
    'ENOENT',
    `there is no user ${describe(key)}${typeof key === 'number' ? ', so it needs a group' : ''}`,
  );
}

/** Setting the groups takes a privilege even where it would change nothing. */
export function hasGroupsOf({ gid, groups }: Account): boolean {
  const present = new Set([gid, ...orThrow(getgroups())]);
  return present.size === new Set(groups).size && groups.every((each) => present.has(each));
}

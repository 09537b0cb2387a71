// Users and groups, from the name service. The blocking forms may wait for a network.
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import { poolTask } from '../../sys/async/jobs.js';
import { lookups } from '../../sys/async/lookups.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { call, orThrow, type SysResult, throwErrno, valueResult } from '../../sys/call/call.js';
import { accountId, lookupKey } from '../../sys/call/ids.js';
import { getuid } from '../process/credentials.js';

type NativeUser = [
  name: string,
  passwd: string,
  uid: number,
  gid: number,
  gecos: string,
  dir: string,
  shell: string,
];
type NativeGroup = [name: string, passwd: string, gid: number, mem: string[]];

const native = binding('unix/system/accounts');

/** A user. See passwd(5). */
export interface Passwd {
  /** The login name. */
  name: string;
  /** Usually `'x'`, which says that the password's hash is in /etc/shadow. */
  passwd: string;
  /** The user id. */
  uid: number;
  /** The id of the primary group. */
  gid: number;
  /** The full name, perhaps with other details after commas. */
  gecos: string;
  /** The home directory. */
  dir: string;
  /** The login shell. */
  shell: string;
}

/** A group. See group(5). */
export interface Group {
  /** The group's name. */
  name: string;
  /** Usually `'x'`, which says that any password's hash is in /etc/gshadow. */
  passwd: string;
  /** The group id. */
  gid: number;
  /** The names of its members, without those who have it only as their primary group. */
  mem: string[];
}

const userOf = ([name, passwd, uid, gid, gecos, dir, shell]: NativeUser): Passwd => ({
  name,
  passwd,
  uid,
  gid,
  gecos,
  dir,
  shell,
});
const groupOf = ([name, passwd, gid, mem]: NativeGroup): Group => ({ name, passwd, gid, mem });
const byName = (name: string): [string] => [lookupKey(name, 'name')];

const userByName = lookups(
  'Unix.Passwd.getbyname',
  'getpwnam',
  [native.userByName, native.userByNameJob],
  byName,
  userOf,
);
const userById = lookups(
  'Unix.Passwd.getbyuid',
  'getpwuid',
  [native.userById, native.userByIdJob],
  (uid: number): [number] => [accountId(uid, 'uid')],
  userOf,
);
const groupByName = lookups(
  'Unix.Group.getbyname',
  'getgrnam',
  [native.groupByName, native.groupByNameJob],
  byName,
  groupOf,
);
const groupById = lookups(
  'Unix.Group.getbygid',
  'getgrgid',
  [native.groupById, native.groupByIdJob],
  (gid: number): [number] => [accountId(gid, 'gid')],
  groupOf,
);

/** Looks up users. One that does not exist is `undefined`; a failing name service is an error. */
export const Passwd = Object.freeze({
  /** The user with a name. See getpwnam(3). */
  getbyname: userByName.blocking,
  /** `getbyname` on libuv's pool. */
  getbynameAsync: userByName.async,
  /** The first user with an id. See getpwuid(3). */
  getbyuid: userById.blocking,
  /** `getbyuid` on libuv's pool. */
  getbyuidAsync: userById.async,
  /** Every user that the name service will list. See getpwent(3). */
  getpwents: (): SysResult<Passwd[]> =>
    valueResult(native.allUsers(), 'getpwent').map((all) => all.map(userOf)),
});

/** Looks up groups. One that does not exist is `undefined`; a failing name service is an error. */
export const Group = Object.freeze({
  /** The group with a name. See getgrnam(3). */
  getbyname: groupByName.blocking,
  /** `getbyname` on libuv's pool. */
  getbynameAsync: groupByName.async,
  /** The first group with an id. See getgrgid(3). */
  getbygid: groupById.blocking,
  /** `getbygid` on libuv's pool. */
  getbygidAsync: groupById.async,
});

/** The groups that name `user` as a member, and `gid`. See getgrouplist(3). */
export function getgrouplist(user: string, gid: number): SysResult<number[]> {
  return call('Unix.getgrouplist', () =>
    valueResult(native.groupList(lookupKey(user, 'user'), accountId(gid, 'gid')), 'getgrouplist'),
  );
}

/** The name of the process's real user; ENOENT if the id has none, as often in a container. */
export function username(): SysResult<string> {
  return call('Unix.username', () =>
    ok(
      orThrow(Passwd.getbyuid(getuid()))?.name ??
        throwErrno('ENOENT', `uid ${getuid()} has no name`),
    ),
  );
}

/** Who logged in to start this session, or `undefined` where nobody did. See getlogin(3). */
export function getlogin(): SysResult<string | undefined> {
  return valueResult(native.login(), 'getlogin');
}

/** {@link getgrouplist} on libuv's pool. */
export function getgrouplistAsync(
  user: string,
  gid: number,
  options?: AsyncOptions,
): AsyncResult<number[]> {
  return callAsync('Unix.getgrouplistAsync', (op) => {
    op.options(options);
    const key = [lookupKey(user, 'user'), accountId(gid, 'gid')] as const;
    return poolTask(
      op,
      () => native.groupListJob(...key),
      (reply) => valueResult(reply, 'getgrouplist'),
    );
  });
}

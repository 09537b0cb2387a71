// The process's ids. Every change applies to all of its threads.
import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import { call, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { accountId, accountIdOrSame, lookupKey } from '../../sys/call/ids.js';
import { throwIfIdsCannotChange } from './internal/io-uring.js';

type Three = [real: number, effective: number, saved: number];
type Setter = `set${'' | 'e'}${'u' | 'g'}id`;

const native = binding('unix/process/credentials');

/** The real user id. See getuid(2). */
export function getuid(): number {
  return native.getuid();
}

/** The user id by which the kernel checks permissions. See geteuid(2). */
export function geteuid(): number {
  return native.geteuid();
}

/** The real group id. See getgid(2). */
export function getgid(): number {
  return native.getgid();
}

/** The group id by which the kernel checks permissions. See getegid(2). */
export function getegid(): number {
  return native.getegid();
}

function change(name: string, body: () => SysResult<void>): SysResult<void> {
  return call(`Unix.${name}`, () => {
    throwIfIdsCannotChange();
    return body();
  });
}

function set(syscall: Setter, id: number): SysResult<void> {
  return change(syscall, () =>
    voidResult(native[syscall](accountId(id, syscall.slice(-3))), syscall, { detail: `to ${id}` }),
  );
}

/** As root, sets all three user ids of every thread for good. Set the groups first. See setuid(2). */
export function setuid(uid: number): SysResult<void> {
  return set('setuid', uid);
}

/** Sets the effective user id of every thread. See seteuid(2). */
export function seteuid(uid: number): SysResult<void> {
  return set('seteuid', uid);
}

/** As root, sets all three group ids of every thread. See setgid(2). */
export function setgid(gid: number): SysResult<void> {
  return set('setgid', gid);
}

/** Sets the effective group id of every thread. See setegid(2). */
export function setegid(gid: number): SysResult<void> {
  return set('setegid', gid);
}

/** A process's three user ids, or group ids. See credentials(7). */
export interface Ids {
  /** Who the process belongs to. */
  real: number;
  /** The id by which the kernel checks permissions. */
  effective: number;
  /** An id that the process may make its effective one again. */
  saved: number;
}

function setThree(
  syscall: 'setresuid' | 'setresgid',
  real?: number,
  effective?: number,
  saved?: number,
): SysResult<void> {
  return change(syscall, () =>
    voidResult(
      native[syscall](
        accountIdOrSame(real, 'real'),
        accountIdOrSame(effective, 'effective'),
        accountIdOrSame(saved, 'saved'),
      ),
      syscall,
    ),
  );
}

/** Sets the user ids of every thread; `undefined` leaves one as it is. See setresuid(2). */
export function setresuid(
  real: number | undefined,
  effective: number | undefined,
  saved: number | undefined,
): SysResult<void> {
  return setThree('setresuid', real, effective, saved);
}

/** Sets the group ids of every thread; `undefined` leaves one as it is. See setresgid(2). */
export function setresgid(
  real: number | undefined,
  effective: number | undefined,
  saved: number | undefined,
): SysResult<void> {
  return setThree('setresgid', real, effective, saved);
}

const idsOf = ([real, effective, saved]: Three): Ids => ({ real, effective, saved });

/** All three user ids. See getresuid(2). */
export function getresuid(): SysResult<Ids> {
  return valueResult(native.getresuid(), 'getresuid').map(idsOf);
}

/** All three group ids. See getresgid(2). */
export function getresgid(): SysResult<Ids> {
  return valueResult(native.getresgid(), 'getresgid').map(idsOf);
}

/** The supplementary groups. See getgroups(2). */
export function getgroups(): SysResult<number[]> {
  return valueResult(native.getgroups(), 'getgroups');
}

/** Sets the supplementary groups of every thread. See setgroups(2). */
export function setgroups(gids: readonly number[]): SysResult<void> {
  return change('setgroups', () =>
    voidResult(native.setgroups(arg.list(gids, 'gids', accountId)), 'setgroups'),
  );
}

/** Sets the supplementary groups of every thread to those of `user`, and `gid`. See initgroups(3). */
export function initgroups(user: string, gid: number): SysResult<void> {
  return change('initgroups', () =>
    voidResult(native.initgroups(lookupKey(user, 'user'), accountId(gid, 'gid')), 'initgroups'),
  );
}

import * as arg from '../../base/arguments.js';
import { throwInvalid } from '../../base/throw.js';
import { call, DONE, errorResult, orThrow, type SysResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import {
  getresgid,
  getresuid,
  setgid,
  setgroups,
  setresgid,
  setresuid,
  setuid,
} from '../../unix/process/credentials.js';
import { throwIfIdsCannotChange } from '../../unix/process/internal/io-uring.js';
import {
  capabilities,
  type Capability,
  capget,
  keepOnly,
} from '../../linux/process/capabilities.js';
import { dropCapabilitiesOfOtherThreads } from '../../linux/process/internal/other-threads.js';
import { prSetKeepcaps } from '../../linux/process/prctl.js';
import {
  type Account,
  accountOf,
  checkPrincipal,
  hasGroupsOf,
  type Principal,
} from '../process/internal/account.js';

/** Options for {@link dropPrivileges}. */
export interface DropOptions {
  /** The primary group, in place of the user's own. */
  group?: Principal | undefined;
  /**
   * What the calling thread keeps, for its own async calls too, and passes to threads that it starts
   * later. The other threads, those of `node:fs` among them, keep nothing, and nor does any program.
   */
  keepCapabilities?: readonly Capability[] | undefined;
}

const WAYS_BACK: readonly Capability[] = ['CAP_SETUID', 'CAP_SETGID'];
const leadsBack = (held: readonly Capability[]): boolean =>
  held.some((each) => WAYS_BACK.includes(each));

function step<T>(name: string, result: SysResult<T>): T {
  if (result.ok) return result.value;
  return orThrow(
    errorResult(result.error.errno, result.error.syscall, {
      step: name,
      detail: `while dropping privileges, at the step '${name}'`,
      cause: result.error,
    }),
  );
}

function throwUnless(holds: boolean, otherwise: string): void {
  if (!holds)
    orThrow(errorResult(-Errno.EPERM, 'dropPrivileges', { step: 'verify', detail: otherwise }));
}

function drop(account: Account, kept: Capability[]): void {
  const { uid, gid, groups } = account;
  throwIfIdsCannotChange();
  const isRoot = Object.values(orThrow(getresuid())).includes(0);
  const { permitted, inheritable } = orThrow(capget());
  // The kernel takes capabilities only when root's ids go, and never the inheritable ones.
  const someRemain = inheritable.length > 0 || (!isRoot && permitted.length > 0);

  if (isRoot || !hasGroupsOf(account)) step('setgroups', setgroups(groups));
  step('setgid', setresgid(gid, gid, gid));
  if (kept.length > 0) step('keepCapabilities', prSetKeepcaps(true));
  const changed = setresuid(uid, uid, uid);
  if (kept.length > 0) prSetKeepcaps(false);
  step('setuid', changed);
  throwUnless(
    !isRoot || !leadsBack(orThrow(capget()).effective),
    'a secure bit has the threads keep their capabilities',
  );
  const limited = keepOnly(kept);
  if (!limited.ok) keepOnly([]);
  step('capabilities', dropCapabilitiesOfOtherThreads(someRemain));
  step('keepCapabilities', limited);

  const allAre = (ids: object, id: number): boolean =>
    Object.values(ids).every((each) => each === id);
  throwUnless(
    allAre(orThrow(getresuid()), uid) && allAre(orThrow(getresgid()), gid) && hasGroupsOf(account),
    'the ids did not change',
  );
  throwUnless(!setuid(0).ok && (gid === 0 || !setgid(0).ok), 'root could be regained');
}

/**
 * Has every thread take a user's groups, gid and uid for good, and checks that root cannot be regained.
 * After a failure, whose `step` says where, the process is part of the way there and should exit.
 */
export function dropPrivileges(user: Principal, options?: DropOptions): SysResult<void> {
  return call('Daemon.dropPrivileges', () => {
    const { group, keepCapabilities = [] } = arg.options(options, ['group', 'keepCapabilities']);
    const kept = arg.list(keepCapabilities, 'keepCapabilities', (each, name) =>
      arg.oneOf(each, name, capabilities.names),
    );
    if (leadsBack(kept)) throwInvalid('with CAP_SETUID or CAP_SETGID, root could be regained');
    const account = accountOf(
      checkPrincipal(user, 'user'),
      group === undefined ? group : checkPrincipal(group, 'group'),
    );
    if (account.uid === 0) throwInvalid('user is root, so there is nothing to drop');
    drop(account, kept);
    return DONE;
  });
}

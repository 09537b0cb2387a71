import * as arg from '../../base/arguments.js';
import { callPlain } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { withNumbers } from '../../sys/addon/registers.js';
import {
  call,
  numberResult,
  type SysResult,
  valueResult,
  voidResult,
} from '../../sys/call/call.js';
import { idOrSelf } from '../../sys/call/ids.js';

const native = binding('unix/process/process');
const rawGetppid = withNumbers(native.getppid);

// The kernel says 0 for an id that belongs to another pid namespace.
const visible = (id: number): number | undefined => (id > 0 ? id : undefined);

/** This process's id. See getpid(2). */
export function getpid(): number {
  return native.getpid();
}

/** The parent's id, or `undefined` if it is outside this pid namespace. See getppid(2). */
export function getppid(): number | undefined {
  return visible(rawGetppid());
}

/** As {@link getppid}, but throws where there is no parent to name. */
export function getppidExn(): number {
  const pid = getppid();
  if (pid === undefined) throw new Error('this process has no parent in its pid namespace');
  return pid;
}

/** The calling thread's id, which on the main thread is the pid. See gettid(2). */
export function gettid(): number {
  return native.gettid();
}

/** A process's group, this one's by default; `undefined` if it has none here. See getpgid(2). */
export function getpgid(pid = 0): SysResult<number | undefined> {
  return call('Unix.getpgid', () =>
    numberResult(native.getpgid(idOrSelf(pid, 'pid')), 'getpgid').map(visible),
  );
}

/**
 * Moves a process into a group. A `pid` of 0 is this process, and a `pgid` of 0 a new group. A child
 * that has started its program is EACCES: use a `setpgid` step. See setpgid(2).
 */
export function setpgid(pid: number, pgid: number): SysResult<void> {
  return call('Unix.setpgid', () =>
    voidResult(native.setpgid(idOrSelf(pid, 'pid'), idOrSelf(pgid, 'pgid')), 'setpgid'),
  );
}

/** A process's session, this one's by default; `undefined` if it has none here. See getsid(2). */
export function getsid(pid = 0): SysResult<number | undefined> {
  return call('Unix.getsid', () =>
    numberResult(native.getsid(idOrSelf(pid, 'pid')), 'getsid').map(visible),
  );
}

/** Starts a session with no terminal and gives its id. A group's leader gets EPERM. See setsid(2). */
export function setsid(): SysResult<number> {
  return numberResult(native.setsid(), 'setsid');
}

/** Adds to the calling thread's nice value, and gives the new one. See nice(2). */
export function nice(increment: number): SysResult<number> {
  return call('Unix.nice', () => {
    const reply = native.nice(arg.integer(increment, 'increment', -40, 40));
    return valueResult(reply, 'nice').map(([value]) => value);
  });
}

/** Ends the whole process now, with no `exit` event and nothing flushed. See _exit(2). */
export function exitImmediately(code: number): never {
  return native.exitImmediately(
    callPlain('Unix.exitImmediately', () => arg.integer(code, 'code', 0, 255)),
  );
}

/** Ends the whole process with SIGABRT. See abort(3). */
export function abort(): never {
  return native.abort();
}

// Facts about this machine, and settings of the process's memory.
import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import { call, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { enumeration, flagSet, named, pick } from '../../sys/call/constants.js';

const native = binding('unix/system/machine');

// prettier-ignore
const VARIABLES = [
  'ARG_MAX', 'CHILD_MAX', 'HOST_NAME_MAX', 'LOGIN_NAME_MAX', 'OPEN_MAX', 'PAGESIZE', 'RE_DUP_MAX',
  'STREAM_MAX', 'SYMLOOP_MAX', 'TTY_NAME_MAX', 'TZNAME_MAX', 'POSIX_VERSION', 'PHYS_PAGES',
  'AVPHYS_PAGES', 'IOV_MAX', 'CLK_TCK', 'NPROCESSORS_CONF', 'NPROCESSORS_ONLN', 'NGROUPS_MAX',
  'LINE_MAX',
] as const;

/** A variable of sysconf(3), without its `_SC_`. */
export type SysconfName = (typeof VARIABLES)[number];

const variables = enumeration(pick(native, VARIABLES));

function valueOf(caller: string, name: SysconfName): SysResult<number | undefined> {
  return call(caller, () =>
    valueResult(native.sysconf(variables.encode(name, 'name')), 'sysconf').map(
      (found) => found?.[0],
    ),
  );
}

/** A limit or size of the system, or `undefined` where it sets none. See sysconf(3). */
export function sysconf(name: SysconfName): SysResult<number | undefined> {
  return valueOf('Unix.sysconf', name);
}

/** As {@link sysconf}, but throws where there is no value. */
export function sysconfExn(name: SysconfName): number {
  const value = valueOf('Unix.sysconfExn', name).unwrap();
  if (value === undefined) throw new Error(`this system sets no ${name}`);
  return value;
}

/** The kernel's names for itself and the machine. */
export type Utsname = {
  /** The kernel's name: `'Linux'`. */
  sysname: string;
  /** The host name. */
  nodename: string;
  /** The kernel's version number, as `uname -r` prints it. */
  release: string;
  /** Which build of the kernel it is, and when that was made. */
  version: string;
  /** The architecture, such as `'x86_64'` where Node's `process.arch` has `'x64'`. */
  machine: string;
};

/** The kernel's name and version, the host name and the architecture. See uname(2). */
export function uname(): SysResult<Utsname> {
  return valueResult(native.uname(), 'uname').map((names) =>
    named(['sysname', 'nodename', 'release', 'version', 'machine'], names),
  );
}

/** The host name. See gethostname(2). */
export function gethostname(): SysResult<string> {
  return uname().map(({ nodename }) => nodename);
}

/** Sets the host name for every process in this UTS namespace. See sethostname(2). */
export function sethostname(name: string): SysResult<void> {
  return call('Unix.sethostname', () =>
    voidResult(native.sethostname(arg.cString(name, 'name')), 'sethostname'),
  );
}

/** A flag of mlockall(2). */
export type MlockFlag = 'MCL_CURRENT' | 'MCL_FUTURE' | 'MCL_ONFAULT';

const mlockFlags = flagSet<MlockFlag>(pick(native, ['MCL_CURRENT', 'MCL_FUTURE', 'MCL_ONFAULT']));

/** Keeps the process's memory out of swap. */
export const Mman = Object.freeze({
  /**
   * Locks the whole process's pages in memory. After MCL_FUTURE, V8 cannot grow its heap past
   * RLIMIT_MEMLOCK and aborts if it must, so raise that first. See mlockall(2).
   */
  mlockall: (flags: readonly MlockFlag[]): SysResult<void> =>
    call('Unix.Mman.mlockall', () =>
      voidResult(native.mlockall(mlockFlags.encode(flags, 'flags')), 'mlockall'),
    ),
  /** Undoes `mlockall`. */
  munlockall: (): SysResult<void> => voidResult(native.munlockall(), 'munlockall'),
});

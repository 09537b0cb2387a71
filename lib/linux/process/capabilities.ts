// Root's powers one by one. The kernel keeps them for each thread.
import * as arg from '../../base/arguments.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { call, orThrow, type SysResult, voidResult } from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { getresuid } from '../../unix/process/credentials.js';

const native = binding('linux/process/capabilities');

// prettier-ignore
const NAMES = [
  'CAP_CHOWN', 'CAP_DAC_OVERRIDE', 'CAP_DAC_READ_SEARCH', 'CAP_FOWNER', 'CAP_FSETID', 'CAP_KILL',
  'CAP_SETGID', 'CAP_SETUID', 'CAP_SETPCAP', 'CAP_LINUX_IMMUTABLE', 'CAP_NET_BIND_SERVICE',
  'CAP_NET_BROADCAST', 'CAP_NET_ADMIN', 'CAP_NET_RAW', 'CAP_IPC_LOCK', 'CAP_IPC_OWNER',
  'CAP_SYS_MODULE', 'CAP_SYS_RAWIO', 'CAP_SYS_CHROOT', 'CAP_SYS_PTRACE', 'CAP_SYS_PACCT',
  'CAP_SYS_ADMIN', 'CAP_SYS_BOOT', 'CAP_SYS_NICE', 'CAP_SYS_RESOURCE', 'CAP_SYS_TIME',
  'CAP_SYS_TTY_CONFIG', 'CAP_MKNOD', 'CAP_LEASE', 'CAP_AUDIT_WRITE', 'CAP_AUDIT_CONTROL',
  'CAP_SETFCAP', 'CAP_MAC_OVERRIDE', 'CAP_MAC_ADMIN', 'CAP_SYSLOG', 'CAP_WAKE_ALARM',
  'CAP_BLOCK_SUSPEND', 'CAP_AUDIT_READ', 'CAP_PERFMON', 'CAP_BPF', 'CAP_CHECKPOINT_RESTORE',
] as const;

/** One of root's powers. See capabilities(7). */
export type Capability = (typeof NAMES)[number];

/** What a thread can use now, what it may take up, and what it can pass to a program. */
export type Capabilities = Record<'effective' | 'permitted' | 'inheritable', readonly Capability[]>;

const SETS = ['effective', 'permitted', 'inheritable'] as const;
export const capabilities = enumeration(pick(native, NAMES));

/** The three sets come twice: for capabilities 0 to 31, and for the rest. */
function placeOf(
  capability: Capability,
  set: number,
  name = 'capability',
): [word: number, bit: number] {
  const number = capabilities.encode(capability, name);
  return [3 * (number >> 5) + set, 1 << (number & 31)];
}

function has(words: Int32Array, set: number, capability: Capability): boolean {
  const [word, bit] = placeOf(capability, set);
  return ((words[word] ?? 0) & bit) !== 0;
}

/** The calling thread's capabilities. See capget(2). */
export function capget(): SysResult<Capabilities> {
  const words = new Int32Array(6);
  const membersOf = (set: number): Capability[] => NAMES.filter((each) => has(words, set, each));
  return voidResult(native.capget(words), 'capget').map(() => ({
    effective: membersOf(0),
    permitted: membersOf(1),
    inheritable: membersOf(2),
  }));
}

function wordsOf(sets: Capabilities): Int32Array {
  const words = new Int32Array(6);
  for (const [set, name] of SETS.entries()) {
    const places = arg.list(arg.record(sets, 'sets', SETS)[name], name, (each, eachName) =>
      placeOf(each, set, eachName),
    );
    for (const [word, bit] of places) words[word] = (words[word] ?? 0) | bit;
  }
  return words;
}

// The C library has every thread change its ids, and aborts if some can and some cannot.
function refuseSplittingThreads(wanted: (set: number, capability: Capability) => boolean): void {
  const { effective, permitted } = orThrow(capget());
  const canBeRoot = Object.values(orThrow(getresuid())).includes(0);
  for (const capability of ['CAP_SETUID', 'CAP_SETGID'] as const) {
    const moves =
      wanted(0, capability) !== effective.includes(capability) ||
      (canBeRoot && wanted(1, capability) !== permitted.includes(capability));
    if (moves) throwInvalid(`${capability} must stay as the other threads have it`);
  }
}

/**
 * Sets only the calling thread's capabilities; what leaves `permitted` is gone for good. It cannot change
 * CAP_SETUID or CAP_SETGID, on which all threads must agree. See capset(2).
 */
export function capset(sets: Capabilities): SysResult<void> {
  return call('Linux.capset', () => {
    const words = wordsOf(sets);
    refuseSplittingThreads((set, capability) => has(words, set, capability));
    return voidResult(native.capset(words), 'capset');
  });
}

/** Leaves the calling thread only `kept`. The caller must then bring the other threads into line. */
export function keepOnly(kept: readonly Capability[]): SysResult<void> {
  return voidResult(
    native.capset(wordsOf({ effective: kept, permitted: kept, inheritable: [] })),
    'capset',
  );
}

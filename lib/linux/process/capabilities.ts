// Root's powers one by one. The kernel keeps them for each thread.
import * as arg from '../../base/arguments.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { call, orThrow, type SysResult, voidResult } from '../../sys/call/call.js';
import { getresuid } from '../../unix/process/credentials.js';
import {
  capabilities,
  type Capability,
  CAPABILITY_NAMES,
} from '../../unix/process/internal/capability-names.js';

export { capabilities, type Capability };

const native = binding('linux/process/capabilities');

/** A thread's three sets of capabilities. See capabilities(7). */
export type Capabilities = {
  /** Those that the kernel checks: what the thread can do now. */
  effective: readonly Capability[];
  /** Those that it may make effective. */
  permitted: readonly Capability[];
  /** Those that it can pass to a program whose file allows them. */
  inheritable: readonly Capability[];
};

const SETS = ['effective', 'permitted', 'inheritable'] as const;
const [EFFECTIVE, PERMITTED, INHERITABLE] = [0, 1, 2];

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
  const membersOf = (set: number): Capability[] =>
    CAPABILITY_NAMES.filter((each) => has(words, set, each));
  return voidResult(native.capget(words), 'capget').map(() => ({
    effective: membersOf(EFFECTIVE),
    permitted: membersOf(PERMITTED),
    inheritable: membersOf(INHERITABLE),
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
function throwIfThreadsWouldDiffer(wanted: (set: number, capability: Capability) => boolean): void {
  const { effective, permitted } = orThrow(capget());
  const canBeRoot = Object.values(orThrow(getresuid())).includes(0);
  for (const capability of ['CAP_SETUID', 'CAP_SETGID'] as const) {
    const moves =
      wanted(EFFECTIVE, capability) !== effective.includes(capability) ||
      (canBeRoot && wanted(PERMITTED, capability) !== permitted.includes(capability));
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
    throwIfThreadsWouldDiffer((set, capability) => has(words, set, capability));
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

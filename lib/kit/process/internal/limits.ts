// The options that limit and confine a child.
import * as arg from '../../../base/arguments.js';
import { quote } from '../../../base/describe.js';
import { throwTypeError } from '../../../base/throw.js';
import { call, DONE, orThrow, throwErrno } from '../../../sys/call/call.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { readText } from '../../../unix/fs/internal/read-text.js';
import { LANDLOCK_KEYS, type LandlockRules } from '../../../unix/process/internal/confinement.js';
import {
  type CheckedStep,
  checkLandlock,
  checkStep,
} from '../../../unix/process/internal/preexec.js';
import { Cgroup, type Limits, open } from '../../../linux/process/cgroup.js';
import { defaultParent } from '../../../linux/process/internal/cgroup-creation.js';
import { field, hasFile, put } from '../../../linux/process/internal/cgroup-files.js';
import { checkLimits } from '../../../linux/process/internal/cgroup-limits.js';
import {
  killAll,
  throwIfHandingDown,
  removeAll,
} from '../../../linux/process/internal/cgroup-members.js';
import { createHeldGroup } from './held-group.js';

/** What a child may use and reach. Where one of these cannot be applied, the child does not start. */
export interface ConfinementOptions {
  /**
   * Limits it and its descendants together, in a cgroup of their own. When it ends, any that are left are killed
   * and the group is removed. This process needs a delegated cgroup, within which it moves as for `Linux.Cgroup.create`.
   */
  limits?: Limits | undefined;
  /** The cgroup that it starts in, or with `limits`, that its own is made in. */
  cgroup?: Cgroup | undefined;
  /** Denies it all access to files but this, and to TCP ports if they are given. It needs no privilege. */
  landlock?: LandlockRules | undefined;
}

export const CONFINEMENT_KEYS = ['limits', 'cgroup', 'landlock'] as const;

export function landlockSteps({ landlock }: ConfinementOptions): CheckedStep[] {
  if (landlock === undefined) return [];
  return checkLandlock(arg.record(landlock, 'landlock', LANDLOCK_KEYS), 'landlock');
}

/** A process that waits on a dead disk outlasts SIGKILL. Its group is left for a later spawn to remove. */
const PATIENCE_MS = 5000;

const count = (group: string, file: string, key: string): number =>
  field(readText(`${group}/${file}`).unwrapOr(''), key) ?? 0;

/** How many were killed for lack of memory, unless it was only a limit further down that they met. */
function oomKills(group: string): number {
  const all = count(group, 'memory.events', 'oom_kill');
  if (all === 0) return 0;
  const local = readText(`${group}/memory.events.local`); // Before Linux 5.2 the other file is local.
  return !local.ok || field(local.value, 'oom') !== 0 ? all : (field(local.value, 'oom_kill') ?? 0);
}

/** The cgroup that one child starts in. */
export class ChildGroup {
  readonly step: CheckedStep;
  /** The directory, if it was made for this child. */
  readonly ownPath: string | undefined;
  readonly #path: string;
  readonly #hold: FileDescr | undefined;
  readonly #earlierKills: number;

  private constructor(path: string, hold?: FileDescr) {
    this.step = checkStep({ kind: 'cgroup', path }, hold ? 'limits' : 'cgroup');
    this.ownPath = hold && path;
    this.#path = path;
    this.#hold = hold;
    this.#earlierKills = hold ? 0 : oomKills(path);
  }

  /** Call `discard` or `finish` on what this gives. */
  static of({ limits, cgroup }: ConfinementOptions): ChildGroup | undefined {
    let settings = limits === undefined ? undefined : checkLimits(limits);
    if (cgroup !== undefined) {
      if (!(cgroup instanceof Cgroup))
        throwTypeError('cgroup', 'a Cgroup, from Linux.Cgroup.create or open', cgroup);
      // The child would stop short of its program, and a blocking spawn with it.
      if (count(cgroup.path, 'cgroup.events', 'frozen') === 1)
        throwErrno('EBUSY', `the cgroup ${quote(cgroup.path)} is frozen`);
    }
    if (settings === undefined) {
      if (cgroup) throwIfHandingDown(cgroup.path);
      return cgroup && new ChildGroup(cgroup.path);
    }
    // Without the controller, nothing would show that the parent's limit had killed this child.
    if (cgroup && !settings.has('memory.max') && hasFile(cgroup.path, 'memory.max'))
      settings = new Map(settings).set('memory.max', 'max');

    const group = new ChildGroup(...createHeldGroup(cgroup?.path ?? defaultParent(), settings));
    // So that the limit ends the whole job, and does not leave it running with one process short.
    const whole = settings.has('memory.max') ? put(group.#path, 'memory.oom.group', 1) : DONE;
    if (!whole.ok && whole.error.code !== 'ENOENT') {
      group.discard();
      orThrow(whole);
    }
    return group;
  }

  /** For a child that did not start. */
  discard(): void {
    void this.#remove();
  }

  /** For a child that has been reaped. It never rejects. */
  async finish(): Promise<{ outOfMemory: boolean }> {
    const outOfMemory = oomKills(this.#path) > this.#earlierKills;
    await this.#remove();
    return { outOfMemory };
  }

  /** It has finished when it returns, unless the group still has processes. */
  async #remove(): Promise<void> {
    if (this.#hold === undefined) return;
    const path = this.#path;
    const remove = (): boolean => call('Process.spawn', () => removeAll(path)).ok;
    if (!remove() && call('Process.spawn', () => killAll(path)).ok) {
      await open(path)
        .unwrapOr(undefined)
        ?.emptyAsync({ signal: AbortSignal.timeout(PATIENCE_MS) });
      remove();
    }
    this.#hold[Symbol.dispose]();
  }
}

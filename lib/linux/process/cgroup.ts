import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import type { Path } from '../../sys/call/bytes.js';
import { call, DONE, orThrow, type SysResult, throwErrno } from '../../sys/call/call.js';
import { processId } from '../../sys/call/ids.js';
import { JOINING_HINTS } from '../../unix/process/internal/confinement.js';
import { handDown } from './internal/cgroup-controllers.js';
import { checkName, createGroup, defaultParent, findGroup } from './internal/cgroup-creation.js';
import {
  blockUntil,
  field,
  isOnCgroup2,
  parentOf,
  put,
  waitUntil,
} from './internal/cgroup-files.js';
import { applyLimits, checkLimits, controllersOf, type Limits } from './internal/cgroup-limits.js';
import { homeGroup } from './internal/cgroup-location.js';
import {
  isToldToFreeze,
  killAll,
  membersOf,
  throwIfHandingDown,
  throwIfInside,
  removeAll,
  setFrozen,
} from './internal/cgroup-members.js';
import { type Usage, usageOf } from './internal/cgroup-usage.js';

export type { Limits, Usage };

/** Options for {@link create}. */
export interface CreateOptions {
  /** The group to make it in, or a path as {@link open} takes; {@link self} by default. */
  parent?: Cgroup | Path | undefined;
  /** Its limits; none by default. */
  limits?: Limits | undefined;
}

const PRIVATE = Symbol();
let cgroupAt: (path: string) => Cgroup;

const isFrozen = (group: string) => (events: string | undefined) => {
  if (events === undefined || field(events, 'frozen') === 1) return true;
  return isToldToFreeze(group) ? false : throwErrno('ECANCELED', 'it was thawed meanwhile');
};

function* awaitFrozen(op: Operation, group: string): Task<SysResult<void>> {
  throwIfInside(group);
  let undo = !isToldToFreeze(group);
  orThrow(setFrozen(group, true));
  op.defer(() => {
    if (undo) setFrozen(group, false);
  });
  yield* waitUntil(op, group, isFrozen(group));
  undo = false;
  return DONE;
}

/** A control group. It holds no descriptor, and the group lasts until it is removed. */
export class Cgroup {
  /** Its directory, such as `/sys/fs/cgroup/system.slice/app.service/jobs`. */
  readonly path: string;

  static {
    cgroupAt = (path) => new Cgroup(PRIVATE, path);
  }

  private constructor(key: symbol, path: string) {
    if (key !== PRIVATE) throw new TypeError('Cgroup: use Linux.Cgroup.create, open or self');
    this.path = path;
    Object.freeze(this);
  }

  /** Changes the limits that are given, with `swap` following `memory`. Like {@link create}, it may move processes. */
  set(limits: Limits): SysResult<void> {
    return call('Cgroup#set', () => {
      const settings = checkLimits(limits);
      orThrow(isOnCgroup2(this.path));
      const parent = parentOf(this.path);
      if (orThrow(isOnCgroup2(parent))) handDown(parent, controllersOf(settings));
      applyLimits(this.path, settings);
      return DONE;
    });
  }

  /** Moves a process here, with its threads but not the children or memory that it already has. */
  add(pid: number): SysResult<void> {
    return call('Cgroup#add', () => {
      processId(pid);
      throwIfHandingDown(this.path);
      return put(this.path, 'cgroup.procs', pid, JOINING_HINTS);
    });
  }

  /** The live processes in it and beneath it that this pid namespace has, in rising order. */
  pids(): SysResult<number[]> {
    return call('Cgroup#pids', () =>
      ok([...membersOf(this.path)].filter((pid) => pid > 0).sort((a, b) => a - b)),
    );
  }

  /** What it has used. */
  usage(): SysResult<Usage> {
    return call('Cgroup#usage', () => ok(usageOf(this.path)));
  }

  /** Stops its processes with no signal, and blocks until all have stopped. EDEADLK if this is one of them. */
  freeze(): SysResult<void> {
    return call('Cgroup#freeze', () => {
      throwIfInside(this.path);
      orThrow(setFrozen(this.path, true));
      blockUntil(this.path, isFrozen(this.path));
      return DONE;
    });
  }

  /** {@link freeze} without blocking. An abort leaves the group as it was. */
  freezeAsync(options?: AsyncOptions): AsyncResult<void> {
    return callAsync('Cgroup#freezeAsync', (op) => {
      op.options(options);
      return awaitFrozen(op, this.path);
    });
  }

  /** Lets its processes run again, unless a group above it is frozen too. */
  thaw(): SysResult<void> {
    return call('Cgroup#thaw', () => setFrozen(this.path, false));
  }

  /** Sends SIGKILL to every process in it and beneath it, however fast they fork. EDEADLK if this is one of them. */
  kill(): SysResult<void> {
    return call('Cgroup#kill', () => {
      throwIfInside(this.path);
      return killAll(this.path);
    });
  }

  /** Waits until no live process is in it or beneath it. */
  emptyAsync(options?: AsyncOptions): AsyncResult<void> {
    return callAsync('Cgroup#emptyAsync', (op) => {
      op.options(options);
      return waitUntil(op, this.path, (events = '') => field(events, 'populated') !== 1);
    });
  }

  /** Removes it and the groups beneath it. EBUSY while any of them has a process. */
  remove(): SysResult<void> {
    return call('Cgroup#remove', () => removeAll(this.path));
  }
}

/**
 * Makes a group; EEXIST if it is there. A group with processes cannot give limits to those beneath it. So if
 * the parent has this process, every process in it first moves down into a group named `core-unix-main`.
 */
export function create(name: string, options?: CreateOptions): SysResult<Cgroup> {
  return call('Linux.Cgroup.create', () => {
    const { parent, limits = {} } = arg.options(options, ['parent', 'limits']);
    const [checked, settings] = [checkName(name), checkLimits(limits)];
    const above =
      parent === undefined
        ? defaultParent()
        : findGroup(parent instanceof Cgroup ? parent.path : parent, 'parent');
    return ok(cgroupAt(createGroup(above, checked, settings)));
  });
}

/** A group that exists, by its directory. A relative path starts from {@link self}. */
export function open(path: Path): SysResult<Cgroup> {
  return call('Linux.Cgroup.open', () => ok(cgroupAt(findGroup(path, 'path'))));
}

/** This process's group. It stays the same when {@link create} moves the process down into `core-unix-main`. */
export function self(): SysResult<Cgroup> {
  return call('Linux.Cgroup.self', () => ok(cgroupAt(homeGroup())));
}

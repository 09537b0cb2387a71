// The one spawner, in its blocking and its async form.
import { realTimers } from '../../../base/real-timers.js';
import { ok } from '../../../base/result.js';
import { binding } from '../../../sys/addon/binding.js';
import type { External, OrErrno } from '../../../sys/addon/types.js';
import { Operation, type Task } from '../../../sys/async/operation.js';
import { wakeOnEvents } from '../../../sys/async/readiness.js';
import { DONE, errorResult, orThrow, type SysResult, voidResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import { EPOLLIN } from '../../../sys/descriptors/epoll-set.js';
import { FileDescr, ownFd } from '../../../sys/descriptors/file-descr.js';
import { waitpidAsync } from '../wait.js';
import { claim, noteReaped, whenReaped } from './children.js';
import { lendStdio } from './lent-stdio.js';
import { type CheckedStep, checkStep } from './preexec.js';
import { SpawnPlan } from './spawn-plan.js';

const native = binding('unix/process/internal/spawner');

/** Runs `clone`, which gives a new child's pid first, and has its lent stdio restored when it has gone. */
function lending<T extends [pid: number, ...unknown[]]>(
  plan: SpawnPlan,
  clone: () => OrErrno<T>,
): SysResult<T> {
  const restore = lendStdio(plan);
  const given = clone();
  const made = typeof given === 'number' ? plan.cloneError(given) : ok(given);
  if (!made.ok) restore?.();
  else if (restore) whenReaped(made.value[0], restore);
  return made;
}

/** Starts a program, and blocks until it has started. */
export function spawn(plan: SpawnPlan): SysResult<number> {
  return lending(plan, () => native.spawn(plan.program, plan.steps, plan.tree)).andThen(
    ([pid, report]) => {
      if (report === undefined) return ok(pid);
      noteReaped(pid);
      return plan.error(report);
    },
  );
}

/** Who a child is to become. What is `undefined` stays as it is. */
export interface Identity {
  readonly groups: readonly number[] | undefined;
  readonly gid: number;
  readonly uid: number | undefined;
}

export function identitySteps({ groups, gid, uid }: Identity): (CheckedStep | undefined)[] {
  const origin = uid === undefined ? 'group' : 'user';
  return [
    groups && checkStep({ kind: 'setgroups', gids: groups }, origin),
    checkStep({ kind: 'setgid', gid }, origin),
    uid === undefined ? uid : checkStep({ kind: 'setuid', uid }, origin),
  ];
}

/** A child that is on its way to its program while we go on. It must be reaped, even if it fails. */
export class StartingChild {
  readonly pid: number;
  readonly #plan: SpawnPlan;
  readonly #handle: External;
  readonly #report: FileDescr;
  #identity: Identity | undefined;

  /** With `awaitsIdentity` it takes no step until `become` is called. Call `awaitStart` at once. */
  constructor(plan: SpawnPlan, awaitsIdentity = false) {
    const [pid, handle, report] = orThrow(
      lending(plan, () => native.start(plan.program, plan.steps, plan.tree, awaitsIdentity)),
    );
    this.pid = pid;
    this.#plan = plan;
    this.#handle = handle;
    this.#report = ownFd(report);
  }

  become(identity: Identity): SysResult<void> {
    const { groups, gid, uid } = (this.#identity = identity);
    return voidResult(native.giveIdentity(this.#handle, groups, gid, uid), 'setgroups');
  }

  /** Frees what it needed of ours, once it has left. One that still awaits its identity gives up. */
  release(): void {
    native.release(this.#handle);
  }

  /** Waits until the program has started or the child has ended. An abort kills it, if that is in time. */
  *awaitStart(op: Operation): Task<SysResult<void>> {
    op.defer(() => {
      this.#report.close();
      this.release();
    });
    const report = op.borrow(this.#report);
    let killed = false;
    try {
      wakeOnEvents(op, report, EPOLLIN);
    } catch {
      // The kernel's limit on watched descriptors is no reason to lose a child.
      op.defer(
        realTimers().clearInterval.bind(
          undefined,
          realTimers().setInterval(op.wake.bind(op), 1).unref(),
        ),
      );
    }
    do {
      yield;
      if (op.interrupted) killed ||= native.killUnlessStarted(this.#handle, report.fd);
    } while (report.poll(EPOLLIN) === 0);
    const failure = native.readFailure(report.fd);
    if (failure !== undefined)
      return this.#plan.error(failure, this.#identity && identitySteps(this.#identity));
    return killed ? errorResult(-Errno.ECANCELED, 'clone') : DONE;
  }
}

/** Starts a program without blocking, and gives its pid. A child that fails is reaped. */
export function* awaitSpawn(op: Operation, plan: SpawnPlan): Task<SysResult<number>> {
  const child = new StartingChild(plan);
  op.defer(claim(child.pid));
  const started = yield* child.awaitStart(op);
  if (started.ok) return ok(child.pid);
  const reaping = { pending: true };
  void waitpidAsync(child.pid, { ref: false }).then(() => {
    reaping.pending = false;
    op.wake();
  });
  while (reaping.pending) yield;
  if (started.error.code === 'ECANCELED') op.throwIfInterrupted();
  return started;
}

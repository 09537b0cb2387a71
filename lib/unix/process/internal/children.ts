// Whose each child is, so that a wait for "any" takes no status that someone else is counting on.
import { binding } from '../../../sys/addon/binding.js';
import { runOnThread } from '../../../sys/async/jobs.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { backOff } from '../../../sys/async/waits.js';

const native = binding('unix/process/internal/children');

export const { WNOHANG, WUNTRACED } = native;

const LONGEST_BACK_OFF_MS = 100;

const claims = new Map<number, number>();

export function noteChild(pid: number): number {
  native.note(pid);
  return pid;
}

/** Whether this environment started the child, and it has not been reaped. */
export const isOurChild = (pid: number): boolean => native.isOurs(pid) === true;

const cleanups = new Map<number, () => void>();

/** Has `cleanup` run when this environment learns that the child has gone. */
export function whenReaped(pid: number, cleanup: () => void): void {
  cleanups.set(pid, cleanup);
}

export function noteReaped(pid: number): void {
  cleanups.get(pid)?.();
  cleanups.delete(pid);
}

/** In the child of a fork, which has no children. */
export function forgetChildren(): void {
  claims.clear();
  cleanups.clear();
}

/** Keeps async waits for "any" away from a child, until the result is called. */
export function claim(pid: number): () => void {
  claims.set(pid, (claims.get(pid) ?? 0) + 1);
  return () => {
    const left = (claims.get(pid) ?? 0) - 1;
    if (left > 0) claims.set(pid, left);
    else claims.delete(pid);
  };
}

// Orphans come to the main thread. Any other thread's child may be a Worker's, from child_process.
function isUnowned(pid: number, flags: number): boolean {
  if (claims.has(pid) || native.belongsToNode(pid)) return false;
  return native.isOurs(pid) ?? native.peek(pid, flags | WNOHANG | native.WNOTHREAD) === pid;
}

function findUnowned(first: number, which: number, flags: number): number | undefined {
  if (isUnowned(first, flags)) return first;
  const listed = native.peekAll(which, flags);
  return typeof listed === 'number' ? undefined : listed.find((pid) => isUnowned(pid, flags));
}

/** Waits on a thread until a child has something to report. Gives its pid or a negative errno. */
export function* awaitReport(op: Operation, which: number, flags: number): Task<number> {
  const pid = yield* runOnThread(op, native.peekJob(which, flags));
  op.throwIfInterrupted();
  return pid;
}

/** As `awaitReport`, for a child that nobody owns. The caller must reap it before it next waits. */
export function* awaitUnowned(op: Operation, which: number, flags: number): Task<number> {
  for (let waits = 0; ;) {
    const first = native.peek(which, flags | WNOHANG);
    if (first < 0) return first;
    if (first === 0) {
      const status = yield* awaitReport(op, which, flags);
      if (status < 0) return status;
      continue;
    }
    const pid = findUnowned(first, which, flags);
    if (pid !== undefined) return pid;
    // The kernel would only show us the same child again, until its owner has taken it.
    yield* backOff(op, waits++, LONGEST_BACK_OFF_MS);
  }
}

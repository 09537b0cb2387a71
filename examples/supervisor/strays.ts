// A descendant that left its group becomes our child when its parent ends.
import { readdirSync, readFileSync } from 'node:fs';
import { OrError, type Span, Unix } from 'core-unix';

function children(): number[] {
  const isChild = (pid: number): boolean => {
    const status = OrError.tryWith(() => readFileSync(`/proc/${pid}/status`, 'latin1'));
    return status.unwrapOr('').includes(`\nPPid:\t${process.pid}\n`);
  };
  return readdirSync('/proc').map(Number).filter(Boolean).filter(isChild);
}

/** Ends every child that is left, and each one that those leave. The reaper must be running. */
export async function stopStrays(killAfter: Span): Promise<void> {
  const deadline = performance.now() + killAfter.toMs();
  const asked = new Set<number>();
  // Only we can reap a child, so its pid stays its own between the listing and the signal.
  for (let left; (left = children()).length > 0; await Unix.sleepAsync('10ms')) {
    for (const pid of left) {
      if (performance.now() >= deadline) Unix.kill(pid, 'SIGKILL');
      else if (!asked.has(pid)) Unix.kill(pid, 'SIGTERM');
      asked.add(pid);
    }
  }
}

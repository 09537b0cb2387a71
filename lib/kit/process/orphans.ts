import * as arg from '../../base/arguments.js';
import { nodeWorkers } from '../../base/builtins.js';
import { disposable } from '../../base/disposable.js';
import { ok } from '../../base/result.js';
import { throwIfNoEventLoop } from '../../sys/async/operation.js';
import { call, orThrow, type SysResult, throwErrno } from '../../sys/call/call.js';
import { isGVisor } from '../../sys/call/gvisor.js';
import { hasLibuv } from '../../sys/node/platform.js';
import { waitAsync, type Waited } from '../../unix/process/wait.js';
import { prGetChildSubreaper, prSetChildSubreaper } from '../../linux/process/prctl.js';

/** Options for {@link reapOrphans}. */
export interface ReapOptions {
  /** Hears of each process that is reaped. */
  onExit?: ((orphan: Waited) => void) | undefined;
}

const reapers = new Set<ReapOptions>();
let stop: (() => void) | undefined;

/** Has orphans come to this process, and gives what undoes that. */
function adopt(): () => unknown {
  if (process.pid === 1) return () => undefined; // They come to it anyway.
  const wasSubreaper = prGetChildSubreaper();
  if (!wasSubreaper.ok && isGVisor())
    throwErrno('EINVAL', 'this gVisor lacks PR_SET_CHILD_SUBREAPER, so only PID 1 gets orphans');
  const restore = prSetChildSubreaper.bind(undefined, orThrow(wasSubreaper));
  orThrow(prSetChildSubreaper(true));
  return restore;
}

function start(): () => void {
  const stopAdopting = adopt();
  const abort = new AbortController();
  let reaping = false;
  const reap = async (): Promise<void> => {
    reaping = true;
    for (let orphan; (orphan = await waitAsync('any', { signal: abort.signal, ref: false })).ok;) {
      for (const { onExit } of reapers) if (onExit) process.nextTick(onExit, orphan.value);
    }
    reaping = false;
  };
  // With no child at all the wait fails, and only this signal tells of the next one.
  const resume = (): void => {
    if (!reaping) void reap();
  };
  process.on('SIGCHLD', resume);
  resume();
  return () => {
    abort.abort();
    process.off('SIGCHLD', resume);
    stopAdopting();
  };
}

/**
 * Adopts this process's orphaned descendants and reaps them, as PID 1 must, until disposed of. It
 * leaves alone the children of `node:child_process`, of a `Child` and of Workers, but takes one from
 * `forkExec` that nobody is awaiting. It does not keep the process alive.
 */
export function reapOrphans(options?: ReapOptions): SysResult<Disposable> {
  return call('Process.reapOrphans', () => {
    const { onExit } = arg.options(options, ['onExit']);
    const reaper = { onExit: onExit === undefined ? onExit : arg.callable(onExit, 'onExit') };
    if (!nodeWorkers().isMainThread) throwErrno('ENOTSUP', 'orphans come only to the main thread');
    throwIfNoEventLoop();
    if (!hasLibuv)
      throwErrno('ENOTSUP', 'Bun and Deno do not tell their own children from orphans');
    stop ??= start();
    reapers.add(reaper);
    return ok(
      disposable(() => {
        reapers.delete(reaper);
        if (reapers.size > 0) return;
        stop?.();
        stop = undefined;
      }),
    );
  });
}

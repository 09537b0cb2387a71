import * as arg from '../base/arguments.js';
import { ok } from '../base/result.js';
import { area, type Constants } from '../sys/addon.js';
import { call, fail, type SysResult } from '../sys/call.js';
import { processId } from '../sys/ids.js';
import { type Job, onThread } from '../sys/jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../sys/operation.js';
import type { Operation, Task } from '../sys/operation.js';
import { temporaryPidfd } from '../sys/pidfd.js';
import { READABLE, ready } from '../sys/readiness.js';
import { signalOf } from '../sys/signal.js';
import { ExitOrSignal } from './exit-status.js';
import type { RestartOptions } from './io.js';

const native = area<
  {
    wait(pid: number, flags: number, restart: boolean, status: Int32Array): number;
    awaitChildJob(pid: number, flags: number): Job;
  } & Constants<'WNOHANG' | 'CLD_EXITED' | 'CLD_DUMPED'>
>('unix/wait');

const out = new Int32Array(2);

function resultOf(found: number, pid: number): SysResult<ExitOrSignal> {
  if (found < 0) return fail(found, 'waitpid', { detail: `pid ${pid}` });
  const [how, code = 0] = out;
  if (how === native.CLD_EXITED) return ok({ kind: 'exited', code });
  return ok({ kind: 'signaled', signal: signalOf(code), coreDumped: how === native.CLD_DUMPED });
}

/** Blocks until a child ends, and reaps it. See waitpid(2). */
export function waitpid(pid: number, options?: RestartOptions): SysResult<ExitOrSignal> {
  return call('Unix.waitpid', () => {
    const { restart = true } = arg.options(options, ['restart']);
    return resultOf(native.wait(processId(pid), 0, arg.boolean(restart, 'restart'), out), pid);
  });
}

function* awaitExit(op: Operation, pid: number): Task<SysResult<ExitOrSignal>> {
  let found = native.wait(pid, native.WNOHANG, true, out);
  const pidfd = found === 0 ? temporaryPidfd(op, pid) : undefined;
  while (found === 0) {
    if (pidfd !== undefined) yield* ready(op, pidfd, READABLE);
    else found = yield* onThread(op, native.awaitChildJob(pid, 0));
    op.checkpoint();
    if (found === 0) found = native.wait(pid, native.WNOHANG, true, out);
  }
  return resultOf(found, pid);
}

/**
 * {@link waitpid} without blocking the event loop or touching SIGCHLD, so it works beside
 * `node:child_process`. It uses a pidfd, or a thread where there is none.
 */
export function waitpidAsync(pid: number, options?: AsyncOptions): AsyncResult<ExitOrSignal> {
  return callAsync('Unix.waitpidAsync', (op) => {
    op.options(options);
    return awaitExit(op, processId(pid));
  });
}

/** As {@link waitpid}, but throws unless the child exits with code 0. */
export function waitpidExn(pid: number): void {
  const status = call('Unix.waitpidExn', () => waitpid(processId(pid))).unwrap();
  if (ExitOrSignal.isOk(status)) return;
  throw new Error(`process ${pid} ${ExitOrSignal.toStringHum(status)}`, { cause: status });
}

import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { throwInvalid, ThrownTypeError } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { waitForEvents } from '../../sys/async/readiness.js';
import { call, errorResult, type SysResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { processId } from '../../sys/call/ids.js';
import { signalOf } from '../../sys/call/signal.js';
import { EPOLLIN } from '../../sys/descriptors/epoll-set.js';
import { restartOption, type RestartOptions } from '../io/read-write.js';
import { ExitOrSignal, type ExitOrSignalOrStop } from './exit-status.js';
import {
  awaitReport,
  awaitUnowned,
  claim,
  noteReaped,
  WNOHANG,
  WUNTRACED,
} from './internal/children.js';
import { temporaryPidfd } from './internal/pidfd.js';
import { getpgid } from './process.js';
import { type ResourceUsage, usageCells, usageOf } from './resource-usage.js';

const native = binding('unix/process/wait');

/** Which children a wait is for. */
export type WaitOn =
  | 'any'
  | 'myGroup'
  | {
      /** Any child in the process group with this id. */
      readonly group: number;
    }
  | {
      /** The child with this id. */
      readonly pid: number;
    };

/** A child, and what became of it. */
export interface Waited<S = ExitOrSignal> {
  /** The child's process id. */
  pid: number;
  /** What became of it: its exit code, or the signal. */
  status: S;
}

/** A child that has ended, and what it and the children that it reaped used. */
export interface WaitedWithUsage extends Waited {
  /** The CPU time and memory that it used, with the children that it reaped. */
  usage: ResourceUsage;
}

const [ANY, MY_GROUP] = [-1, 0];

function encodeWaitOn(on: WaitOn): number {
  if (typeof on === 'string')
    return arg.oneOf(on, 'on', ['any', 'myGroup']) === 'any' ? ANY : MY_GROUP;
  const { pid, group } = arg.record<{ pid?: number; group?: number }>(on, 'on', ['pid', 'group']);
  if ((pid === undefined) === (group === undefined))
    throw new ThrownTypeError('on must have exactly one of pid, group');
  if (pid !== undefined) return processId(pid);
  if (group !== 1) return -processId(group, 'group');
  return getpgid().unwrapOr(0) === 1
    ? MY_GROUP
    : throwInvalid('the kernel takes group 1 for any child');
}

const statusCells = new Int32Array(2);

function reap(which: number, flags: number, restart = true): number {
  const found = native.wait(which, flags, restart, statusCells, usageCells);
  if (found > 0 && statusCells[0] !== native.CLD_STOPPED) noteReaped(found);
  else if (found === -Errno.ECHILD) noteReaped(which);
  return found;
}

/** @internal From one of the CLD_ codes, and the exit code or signal. */
export function statusOf(how: number | undefined, code = 0): ExitOrSignalOrStop {
  if (how === native.CLD_EXITED) return { kind: 'exited', code };
  if (how === native.CLD_STOPPED) return { kind: 'stopped', signal: signalOf(code) };
  return { kind: 'signaled', signal: signalOf(code), coreDumped: how === native.CLD_DUMPED };
}

const statusInCells = (): ExitOrSignalOrStop => statusOf(statusCells[0], statusCells[1]);

// The forms of a wait's value, made while the cells still hold it. Only WUNTRACED reports a stop.
type Form<T> = (pid: number) => T;
const ending = statusInCells as () => ExitOrSignal;
const ended: Form<Waited> = (pid) => ({ pid, status: ending() });
const changed: Form<Waited<ExitOrSignalOrStop>> = (pid) => ({ pid, status: statusInCells() });
const withUsage: Form<WaitedWithUsage> = (pid) => ({
  pid,
  status: ending(),
  usage: usageOf(),
});

function resultOf<T>(found: number, which: number, form: Form<T>): SysResult<T> {
  return found < 0
    ? errorResult(found, 'waitpid', { detail: which > 0 ? `pid ${which}` : undefined })
    : ok(form(found));
}

function block<T>(
  which: number,
  flags: number,
  form: Form<T>,
  options?: RestartOptions,
): SysResult<T> {
  return resultOf(reap(which, flags, restartOption(options)), which, form);
}

function poll<T>(which: number, flags: number, form: Form<T>): SysResult<T | undefined> {
  return resultOf(reap(which, flags | WNOHANG), which, (pid) =>
    pid === 0 ? undefined : form(pid),
  );
}

function* awaitOne(op: Operation, pid: number, flags: number): Task<number> {
  let found = reap(pid, flags | WNOHANG);
  if (found !== 0) return found;
  op.defer(claim(pid));
  const pidfd = flags === 0 ? temporaryPidfd(op, pid) : undefined; // It says nothing of a stop.
  while (found === 0) {
    if (pidfd !== undefined) yield* waitForEvents(op, pidfd, EPOLLIN);
    else found = yield* awaitReport(op, pid, flags);
    if (found >= 0) found = reap(pid, flags | WNOHANG);
  }
  return found;
}

function* awaitChild<T>(
  op: Operation,
  which: number,
  flags: number,
  form: Form<T>,
): Task<SysResult<T>> {
  let found = which > 0 ? yield* awaitOne(op, which, flags) : 0;
  while (found === 0) {
    const pid = yield* awaitUnowned(op, which, flags);
    found = pid < 0 ? pid : Math.max(reap(pid, flags | WNOHANG), 0);
  }
  return resultOf(found, which, form);
}

export const awaitEnding = (op: Operation, pid: number): Task<SysResult<ExitOrSignal>> =>
  awaitChild(op, pid, 0, ending);

function waitingAsync<T>(
  name: string,
  on: WaitOn,
  flags: number,
  form: Form<T>,
  options?: AsyncOptions,
): AsyncResult<T> {
  return callAsync(name, (op) => {
    op.options(options);
    return awaitChild(op, encodeWaitOn(on), flags, form);
  });
}

/** Blocks until a child ends, and reaps it. See waitpid(2). */
export function waitpid(pid: number, options?: RestartOptions): SysResult<ExitOrSignal> {
  return call('Unix.waitpid', () => block(processId(pid), 0, ending, options));
}

/**
 * {@link waitpid} without blocking the event loop or touching SIGCHLD, so it works beside
 * `node:child_process`. It uses a pidfd, or a thread where there is none.
 */
export function waitpidAsync(pid: number, options?: AsyncOptions): AsyncResult<ExitOrSignal> {
  return callAsync('Unix.waitpidAsync', (op) => {
    op.options(options);
    return awaitEnding(op, processId(pid));
  });
}

/** As {@link waitpid}, but throws unless the child exits with code 0. */
export function waitpidExn(pid: number): void {
  const status = call('Unix.waitpidExn', () => waitpid(processId(pid))).unwrap();
  if (ExitOrSignal.isOk(status)) return;
  throw new Error(`process ${pid} ${ExitOrSignal.toStringHum(status)}`, { cause: status });
}

/**
 * Blocks until one of some children ends, and reaps it. For `'any'` or a group, that may be a child of
 * `node:child_process`, whose `exit` event then never fires: {@link waitAsync} is safe. See wait(2).
 */
export function wait(on: WaitOn, options?: RestartOptions): SysResult<Waited> {
  return call('Unix.wait', () => block(encodeWaitOn(on), 0, ended, options));
}

/**
 * {@link wait} without blocking the event loop. For `'any'` or a group it leaves alone the children
 * of `node:child_process`, of a `Child`, of another thread, and of a pending wait for their pid.
 */
export function waitAsync(on: WaitOn, options?: AsyncOptions): AsyncResult<Waited> {
  return waitingAsync('Unix.waitAsync', on, 0, ended, options);
}

/** As {@link wait}, with the same danger to `node:child_process`, and also reports a stop. */
export function waitUntraced(
  on: WaitOn,
  options?: RestartOptions,
): SysResult<Waited<ExitOrSignalOrStop>> {
  return call('Unix.waitUntraced', () => block(encodeWaitOn(on), WUNTRACED, changed, options));
}

/** As {@link waitAsync}, and also reports a stop. It takes a thread. */
export function waitUntracedAsync(
  on: WaitOn,
  options?: AsyncOptions,
): AsyncResult<Waited<ExitOrSignalOrStop>> {
  return waitingAsync('Unix.waitUntracedAsync', on, WUNTRACED, changed, options);
}

/** As {@link wait}, with the same danger to `node:child_process`, but `undefined` if none has ended. */
export function waitNohang(on: WaitOn): SysResult<Waited | undefined> {
  return call('Unix.waitNohang', () => poll(encodeWaitOn(on), 0, ended));
}

/** As {@link waitNohang}, with the same danger to `node:child_process`, and also reports a stop. */
export function waitNohangUntraced(on: WaitOn): SysResult<Waited<ExitOrSignalOrStop> | undefined> {
  return call('Unix.waitNohangUntraced', () => poll(encodeWaitOn(on), WUNTRACED, changed));
}

/** As {@link wait}, with the same danger to `node:child_process`, and what the child used. See wait4(2). */
export function waitWithResourceUsage(
  on: WaitOn,
  options?: RestartOptions,
): SysResult<WaitedWithUsage> {
  return call('Unix.waitWithResourceUsage', () => block(encodeWaitOn(on), 0, withUsage, options));
}

/** As {@link waitAsync}, and what the child used. */
export function waitWithResourceUsageAsync(
  on: WaitOn,
  options?: AsyncOptions,
): AsyncResult<WaitedWithUsage> {
  return waitingAsync('Unix.waitWithResourceUsageAsync', on, 0, withUsage, options);
}

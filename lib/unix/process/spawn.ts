import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import type { CBytes, OrErrno } from '../../sys/addon/types.js';
import { runOnSpawnThread } from '../../sys/async/jobs.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
} from '../../sys/async/operation.js';
import { call, errorResult, type SysResult } from '../../sys/call/call.js';
import { findFdState } from '../../sys/descriptors/fd-state.js';
import {
  type CheckedStep,
  checkSteps,
  encodeStep,
  type NativeStep,
  type PreexecStep,
} from './internal/preexec.js';
import {
  encodeProgram,
  type NativeProgram,
  type Program,
  PROGRAM_KEYS,
} from './internal/program.js';

type Spawned = [status: number, where: number];

const native = binding('unix/process/spawn');

/** A program, and what its process does before starting it. */
export interface ForkExecOptions extends Program {
  /** Steps that run in the child, in order. */
  preexec?: readonly PreexecStep[] | undefined;
}

const KEYS = [...PROGRAM_KEYS, 'preexec'] as const;

class Plan {
  readonly name: CBytes;
  readonly program: NativeProgram;
  readonly checked: CheckedStep[];
  readonly steps: NativeStep[];

  constructor(options: ForkExecOptions, searchPath?: () => string[]) {
    const { preexec = [] } = options;
    [this.name, this.program] = encodeProgram(options, searchPath);
    this.checked = checkSteps(preexec);
    this.steps = this.checked.map(encodeStep);
    // Node sets O_NONBLOCK at the first use of these. Later, that would reach a child that shares
    // the open file; now, the child undoes it.
    Reflect.get(process, 'stdout');
    Reflect.get(process, 'stderr');
  }

  result(reply: OrErrno<Spawned>): SysResult<number> {
    const [status, where] = typeof reply === 'number' ? [reply, -1] : reply;
    if (status > 0) return ok(status);
    const step = this.checked[where];
    if (step === undefined) {
      return errorResult(status, where === native.IN_EXEC ? 'execve' : 'clone', this.name);
    }
    const { kind, path } = step;
    const numbers = this.steps[where]?.[1] ?? [];
    const shown = step.shown ?? numbers.join(', ');
    const program = quote(Buffer.from(this.name).toString());
    const detail = `preexec step ${where}, ${kind}${shown && `(${shown})`}, before starting ${program}`;
    return errorResult(status, kind, {
      path,
      fd: 'fd' in step ? numbers[0] : undefined,
      step: kind,
      detail,
    });
  }
}

/** The body of every call that starts a program without waiting for a thread. */
export function spawn(options: ForkExecOptions, searchPath?: () => string[]): SysResult<number> {
  const plan = new Plan(options, searchPath);
  return plan.result(native.spawn(plan.program, plan.steps));
}

/**
 * Starts a program and gives its pid, which you must wait for. It takes the same time at any heap
 * size. The program gets blocking stdio, default signal handling and an empty signal mask. An error
 * from a `preexec` step names it in `step`. See clone(2) and execve(2).
 */
export function forkExec(options: ForkExecOptions): SysResult<number> {
  return call('Unix.forkExec', () => spawn(arg.record(options, 'options', KEYS)));
}

function* awaitSpawn(op: Operation, plan: Plan): Task<SysResult<number>> {
  // The caller may close its end of a pipe before awaiting us, so that close is put off.
  for (const [index, step] of plan.checked.entries()) {
    const fdState = 'fd' in step ? findFdState(plan.steps[index]?.[1][0] ?? -1) : undefined;
    if (fdState === undefined) continue;
    fdState.pin();
    op.defer(fdState.unpin.bind(fdState));
  }
  return plan.result(yield* runOnSpawnThread(op, native.spawnJob(plan.program, plan.steps)));
}

/**
 * {@link forkExec} on another thread, for a program on a slow disk or a step that waits. Once the
 * child exists an abort is too late, and the call reports how it went.
 */
export function forkExecAsync(
  program: ForkExecOptions & AsyncOptions,
  options?: AsyncOptions,
): AsyncResult<number> {
  return callAsync('Unix.forkExecAsync', (op) => {
    op.options(arg.object(program, 'options'), KEYS);
    op.options(options);
    return awaitSpawn(op, new Plan(program));
  });
}

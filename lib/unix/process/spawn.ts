import * as arg from '../../base/arguments.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { checkSteps } from './internal/preexec.js';
import type { PreexecStep } from './internal/preexec-step.js';
import { encodeProgram, type Program, PROGRAM_KEYS } from './internal/program.js';
import { SpawnPlan } from './internal/spawn-plan.js';
import { awaitSpawn, spawn } from './internal/spawner.js';

/** A program, and what its process does before starting it. */
export interface ForkExecOptions extends Program {
  /** Steps that run in the child, in order. */
  preexec?: readonly PreexecStep[] | undefined;
}

const KEYS = [...PROGRAM_KEYS, 'preexec'] as const;

function planOf(options: ForkExecOptions): SpawnPlan {
  const { preexec = [] } = options;
  return new SpawnPlan(encodeProgram(options), checkSteps(preexec));
}

/**
 * Starts a program and gives its pid, which you must wait for. It takes the same time at any heap
 * size. The program gets blocking stdio, default signal handling and an empty signal mask. An error
 * from a `preexec` step names it in `step`. See clone(2) and execve(2).
 */
export function forkExec(options: ForkExecOptions): SysResult<number> {
  return call('Unix.forkExec', () => spawn(planOf(arg.record(options, 'options', KEYS))));
}

/**
 * {@link forkExec} without blocking the event loop, for a program on a slow disk or a step that waits.
 * An abort kills a child that has not yet started its program.
 */
export function forkExecAsync(
  program: ForkExecOptions & AsyncOptions,
  options?: AsyncOptions,
): AsyncResult<number> {
  return callAsync('Unix.forkExecAsync', (op) => {
    op.options(arg.object(program, 'options'), KEYS);
    op.options(options);
    return awaitSpawn(op, planOf(program));
  });
}

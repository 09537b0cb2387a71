import type { Err } from '../../../base/result.js';
import type { CBytes } from '../../../sys/addon/types.js';
import { errorResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import { isGVisor } from '../../../sys/call/gvisor.js';
import { UnixError } from '../../../sys/call/unix-error.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import type { NativeTree } from './keeper.js';
import { type CheckedStep, encodeStep, type NativeStep } from './preexec.js';
import type { EncodedProgram, NativeProgram } from './program.js';
import { decodeFailure, execError, stepError } from './start-failure.js';

/** What a child reports in place of a step, as native/unix/process/internal/execve.h numbers them. */
const OTHER_CAUSES: Readonly<Record<number, [syscall: string, detail: string]>> = {
  [-10]: ['execve', "it is in the child's own PATH, which is searched only with searchPath: 'env'"],
  [-11]: ['spawn', 'tree needs to start a keeper, from a memfd or else from /dev/shm or /tmp'],
  [-12]: ['spawn', "tree needs this pid namespace's /proc, to find descendants"],
  [-13]: ['spawn', "the tree's keeper could not make a process for it"],
};

const TOO_BIG = 'tree writes its keeper and its plan to memfds, which RLIMIT_FSIZE limits too';
const NO_SUBREAPER = ['prctl', 'tree needs PR_SET_CHILD_SUBREAPER, which this gVisor lacks'];

/** A program and its steps, checked and ready for the addon. */
export class SpawnPlan {
  readonly name: CBytes;
  readonly program: NativeProgram;
  readonly steps: NativeStep[];
  /** What the program gets as its standard input, if a step gives it one. */
  readonly input: Fd | undefined;
  readonly #checked: readonly CheckedStep[];

  constructor(
    [name, program]: EncodedProgram,
    steps: readonly CheckedStep[],
    readonly tree?: NativeTree,
  ) {
    this.name = name;
    this.program = program;
    this.#checked = steps;
    this.steps = steps.map(encodeStep);
    const input = steps.findLast(({ kind, numbers }) => kind === 'dup2' && numbers?.[0] === 0);
    this.input = input?.lender ?? input?.fd;
    // Node sets O_NONBLOCK at the first use of these. Later, that would reach a child that shares
    // the open file; now, the child undoes it.
    Reflect.get(process, 'stdout');
    Reflect.get(process, 'stderr');
  }

  /** The error for a child that could not be made. */
  cloneError(status: number): Err<UnixError> {
    const detail = status === -Errno.EFBIG ? { detail: TOO_BIG } : {};
    return errorResult(status, 'clone', { path: this.name, ...detail });
  }

  /** The error for what a child reported. `later` are the steps that it took after the plan's. */
  error(report: Buffer, later: readonly (CheckedStep | undefined)[] = []): Err<UnixError> {
    const failure = decodeFailure(report);
    const lacksReaper = failure.step === -13 && failure.status === -Errno.EINVAL && isGVisor();
    const [syscall, detail] = lacksReaper ? NO_SUBREAPER : (OTHER_CAUSES[failure.step] ?? []);
    if (syscall && failure.status === -Errno.EFBIG) return this.cloneError(failure.status);
    if (syscall) return errorResult(failure.status, syscall, { path: this.name, detail });
    const step = [...this.#checked, ...later][failure.step];
    if (step === undefined) return execError(failure, this.name, this.#checked);
    return stepError(
      failure.status,
      step,
      this.steps[failure.step]?.[1] ?? step.numbers ?? [],
      this.name,
    );
  }
}

// Why a program did not start, in words.
import { quote } from '../../../base/describe.js';
import type { Err } from '../../../base/result.js';
import type { CBytes } from '../../../sys/addon/types.js';
import { fromLatin1 } from '../../../sys/call/bytes.js';
import { errorResult } from '../../../sys/call/call.js';
import { Errno, errnoText } from '../../../sys/call/errno.js';
import { UnixError } from '../../../sys/call/unix-error.js';
import type { CheckedStep } from './preexec.js';

/** What the addon reports, as native/unix/process/internal/execve.h lays it out. */
export interface StartFailure {
  readonly status: number;
  /** An index into the steps, or negative for what comes after them. */
  readonly step: number;
  /** How the program's file begins, where execve found fault with one that is there. */
  readonly head: Buffer | undefined;
}

const IN_CAPSET = -2;
const IN_KEEPING = -3;
const IS_OUT_OF_REACH = -4;

export function decodeFailure(report: Buffer): StartFailure {
  const [status = 0, step = 0, size = 0] = new Int32Array(
    Uint8Array.from(report.subarray(0, 12)).buffer,
  );
  return { status, step, head: size < 0 ? undefined : report.subarray(12, 12 + size) };
}

function missingInterpreter(head: string): string | undefined {
  if (head.startsWith('\x7fELF')) {
    const [, loader] = /\0(\/[\w./+-]*\/ld[\w.+-]*)\0/.exec(head) ?? [];
    const named = loader === undefined ? '' : ` ${quote(loader)}`;
    return `its ELF interpreter${named} is missing: it may be built for another C library or architecture`;
  }
  const [, name] = /^#![ \t]*([^ \t\n\0]+)/.exec(head) ?? [];
  if (name === undefined) return undefined;
  const interpreter = quote(fromLatin1(name).toString());
  return name.endsWith('\r')
    ? `its #! line ends in CRLF, so it names the interpreter ${interpreter}: save it with LF line endings`
    : `the interpreter ${interpreter} in its #! line is missing`;
}

function notAProgram(head: string): string {
  if (head.startsWith('\x7fELF')) return 'it is built for another architecture, or is damaged';
  if (/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)\0?#/.test(head))
    return 'a byte-order mark hides its #! line: save it as UTF-8 without one';
  if (head.startsWith('#!')) return 'its #! line names no program that the kernel can run';
  return 'if it is a script, begin it with a #! line, such as #!/bin/sh';
}

const LANDLOCKED = 'under landlock, read must cover the program, its interpreter and its libraries';
const OUT_OF_REACH =
  "it is missing, or in a directory that the program's user may not search; one in PATH may be another user's";

/** The error for a failure in execve, or just before it. `steps` are those that were taken. */
export function execError(
  { status, step, head }: StartFailure,
  program: CBytes,
  steps: readonly CheckedStep[] = [],
): Err<UnixError> {
  if (step === IS_OUT_OF_REACH)
    return errorResult(status, 'execve', { path: program, detail: OUT_OF_REACH });
  if (status === -Errno.EACCES && steps.some(({ kind }) => kind === 'landlock'))
    return errorResult(status, 'execve', { path: program, detail: LANDLOCKED });
  if (step === IN_KEEPING) {
    return errorResult(status, 'capset', {
      path: program,
      step: 'capabilities',
      detail: 'the bounding set or the securebits forbid passing those capabilities to a program',
    });
  }
  if (step === IN_CAPSET) {
    return errorResult(status, 'capset', {
      path: program,
      step: 'setuid',
      detail: 'its capabilities could not be dropped',
    });
  }
  const text = head?.toString('latin1');
  const detail =
    status === -Errno.ENOEXEC ? notAProgram(text ?? '') : text && missingInterpreter(text);
  return errorResult(status, 'execve', {
    path: program,
    detail: detail === '' ? undefined : detail,
  });
}

/** The error for a step that failed. `numbers` are those that it was given in the end. */
export function stepError(
  status: number,
  step: CheckedStep,
  numbers: readonly number[],
  program: CBytes,
): Err<UnixError> {
  const { kind, origin, path, hints, shown = numbers.join(', ') } = step;
  const name = quote(Buffer.from(program).toString());
  const hint = hints?.[errnoText(-status).code];
  return errorResult(status, kind, {
    path,
    fd: 'fd' in step ? numbers[0] : undefined,
    step: kind,
    detail: `${origin}, ${kind}${shown && `(${shown})`}, before starting ${name}${hint ? `: ${hint}` : ''}`,
  });
}

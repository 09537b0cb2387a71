import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { encodeProgram, type Program, PROGRAM_KEYS } from './internal/program.js';
import { decodeFailure, execError } from './internal/start-failure.js';

const native = binding('unix/process/exec');

/**
 * Replaces Node with a program, which keeps the pid and gets blocking stdio and default signal
 * handling. No `exit` event fires, and output that Node still has queued is lost. It returns only on
 * failure, with the process as it was. See execve(2).
 */
export function exec(program: Program): SysResult<never> {
  return call('Unix.exec', () => {
    const [name, encoded] = encodeProgram(arg.record(program, 'options', PROGRAM_KEYS));
    return execError(decodeFailure(native.exec(encoded)), name);
  });
}

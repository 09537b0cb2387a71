import * as arg from '../../base/arguments.js';
import { err, ok, type Result } from '../../base/result.js';
import { callComposite } from '../../sys/async/operation.js';
import { cBytes, cPath, type Path } from '../../sys/call/bytes.js';
import { ExitOrSignal } from '../../unix/process/exit-status.js';
import type { Argument } from '../../unix/process/internal/program.js';
import { runSettings } from './internal/run-settings.js';
import { LONGEST_EXCERPT, processError, type ProcessError } from './process-error.js';
import type { Output, OutputEncoding, RunError, RunOptions } from './run-options.js';
import { runOne } from './run.js';

/** Enough of an output's end for a message, as text. */
function endOf(content: string | Buffer, encoding: OutputEncoding): string {
  if (typeof content === 'string' && !/^(hex|base64)/.test(encoding)) return content;
  const bytes =
    typeof content === 'string' ? Buffer.from(content, encoding as BufferEncoding) : content;
  return bytes.subarray(-4 * LONGEST_EXCERPT).toString();
}

/**
 * Runs a program and gives its standard output, final newline included. Unless it exits with 0 within
 * `timeout`, the error is a {@link ProcessError}. Other failures are as for `run`.
 */
export function output<E extends OutputEncoding = 'utf8'>(
  prog: Path,
  args: readonly Argument[] = [],
  options?: RunOptions<E>,
): Promise<Result<Output<E>, RunError<Output<E>> | ProcessError<Output<E>>>> {
  return callComposite('Process.output', () => {
    const [own, settings] = runSettings(options);
    const words = [cPath(prog, 'prog'), ...arg.list(args, 'args', cBytes)] as const;
    const { stdout, stderr, pty = false } = own;
    const isMerged = stderr === 'stdout' || ((stdout ?? stderr) === undefined && pty !== false);
    return runOne(words[0], words.slice(1), own, settings).then((result) =>
      result.map((completed) => {
        if (ExitOrSignal.isOk(completed.status) && !completed.timedOut) return ok(completed.stdout);
        const said = endOf(isMerged ? completed.stdout : completed.stderr, settings.encoding);
        return err(processError(words, completed, said));
      }),
    );
  }).then((result) => (result.ok ? result.value : result) as Result<never, never>);
}

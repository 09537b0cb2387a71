import { type AsyncResult, callComposite } from '../../sys/async/operation.js';
import type { Path } from '../../sys/call/bytes.js';
import { orThrow } from '../../sys/call/call.js';
import type { Argument } from '../../unix/process/internal/program.js';
import { ptyDropsEof } from '../../unix/io/internal/hang-up.js';
import { complete } from './internal/complete.js';
import { launchAsync } from './internal/launch.js';
import { type RunSettings, runSettings } from './internal/run-settings.js';
import type { Completed, OutputEncoding, Ran, RunOptions } from './run-options.js';
import type { SpawnOptions } from './spawn-options.js';

export function runOne(
  prog: Path,
  args: readonly Argument[],
  options: SpawnOptions,
  settings: RunSettings,
): AsyncResult<Completed<string | Buffer>> {
  const stdin = settings.input ? 'pipe' : 'ignore';
  const avoidsTerminal = options.pty && options.stdin === undefined && ptyDropsEof();
  const wiring: SpawnOptions = avoidsTerminal ? { ...options, stdin } : options;
  const program = orThrow(launchAsync(prog, args, wiring, [stdin, 'pipe', 'pipe']));
  const { pipes, terminal } = program;
  return complete({ programs: [program], pipes, terminal, summarize: ([only]) => only }, settings);
}

/**
 * Runs a program to its end and collects its output. No shell reads `args`, and a non-zero exit is a
 * `status`, not an error. An abort terminates it. Past `maxOutput` it is terminated too, and the error is
 * ENOBUFS. Both errors have what was collected in `partial`.
 */
export function run<E extends OutputEncoding = 'utf8'>(
  prog: Path,
  args: readonly Argument[] = [],
  options?: RunOptions<E>,
): Ran<E extends 'buffer' ? Buffer : string> {
  return callComposite(
    'Process.run',
    () => runOne(prog, args, ...runSettings(options)) as AsyncResult<never>,
  );
}

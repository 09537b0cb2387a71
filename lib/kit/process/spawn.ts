import * as arg from '../../base/arguments.js';
import { err, ok } from '../../base/result.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callComposite,
  compositeOptions,
} from '../../sys/async/operation.js';
import { refLoop, unrefLoop } from '../../sys/async/run-queue.js';
import { subscribe } from '../../sys/async/subscriptions.js';
import type { Path } from '../../sys/call/bytes.js';
import { call, errorResult, orThrow, type SysResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import type { Argument } from '../../unix/process/internal/program.js';
import { type Child, childOf } from './child.js';
import { launch, launchAsync, type Launched, type Starting } from './internal/launch.js';
import { SPAWN_KEYS, type SpawnOptions } from './spawn-options.js';

/** The options that decide which streams a child has. */
type Wiring = Pick<SpawnOptions, 'stdin' | 'stdout' | 'stderr' | 'pty'>;

/** Lets the compiler infer `O` from those options alone, so that it still refuses a misspelt key. */
type Wired<O> = SpawnOptions & Pick<O, keyof O & keyof Wiring>;

type Present<O, Name extends keyof Wiring, When> = O extends When
  ? { readonly [K in Name]: NonNullable<Child[K]> }
  : unknown;

interface OnTerminal {
  pty: true | object;
}

/** A {@link Child}, on which each stream that its options are sure to give is typed as present. */
export type Spawned<O> = Child &
  Present<O, 'stdin', { stdin: 'pipe' } | (OnTerminal & { stdin?: undefined })> &
  Present<O, 'stdout', { stdout: 'pipe' } | (OnTerminal & { stdout?: undefined })> &
  Present<O, 'stderr', { stderr: 'pipe' }> &
  Present<O, 'pty', OnTerminal>;

function terminateOnAbort(launched: Launched, signal: AbortSignal | undefined): void {
  if (signal === undefined) return;
  const { watcher, killSignal, killAfter } = launched;
  const wake = (): void => void watcher.terminate(killSignal, killAfter, watcher.leadsGroup());
  void watcher.ended.then(subscribe(signal, { wake }));
}

/**
 * Starts a program, with this process's standard streams by default. No shell reads `args`, and
 * unlike in Node, none runs a script that has no `#!` line: that is ENOEXEC.
 */
export function spawn<const O extends Wiring = Wiring>(
  prog: Path,
  args: readonly Argument[] = [],
  options?: Wired<O>,
): SysResult<Spawned<O>> {
  return call('Process.spawn', () => {
    const given: SpawnOptions = arg.options(options, [...SPAWN_KEYS, 'signal']);
    const [, { signal }] = compositeOptions({ signal: given.signal });
    const launched = orThrow(launch(prog, args, given, []));
    terminateOnAbort(launched, signal);
    return ok(childOf(launched) as Spawned<O>);
  });
}

async function whenRunning(
  launched: Starting,
  { signal, ref = true }: AsyncOptions,
): AsyncResult<Child> {
  const { watcher, pipes, terminal, started } = launched;
  terminateOnAbort(launched, signal);
  if (ref) refLoop(launched);
  const start = await started;
  const failure = signal?.aborted
    ? errorResult(-Errno.ECANCELED, 'spawn', { cause: signal.reason }).error
    : start.ok
      ? undefined
      : start.error;
  if (failure) {
    await watcher.ended;
    for (const fd of [...pipes, terminal?.master, terminal?.slave]) fd?.close();
  }
  unrefLoop(launched);
  return failure ? err(failure) : ok(childOf(launched));
}

/**
 * {@link spawn} without blocking the event loop, for a program on a slow disk, a step that waits, or a
 * `user` to look up. An abort before it settles gives ECANCELED, once the child has ended.
 */
export function spawnAsync<const O extends Wiring = Wiring>(
  prog: Path,
  args: readonly Argument[] = [],
  options?: Wired<O> & AsyncOptions,
): AsyncResult<Spawned<O>> {
  return callComposite('Process.spawnAsync', () => {
    const [own, passed] = compositeOptions<SpawnOptions & AsyncOptions>(options, SPAWN_KEYS);
    return whenRunning(orThrow(launchAsync(prog, args, own, [])), passed) as AsyncResult<never>;
  });
}

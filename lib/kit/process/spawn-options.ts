import type { Duration } from '../../base/span.js';
import type { Path } from '../../sys/call/bytes.js';
import { Signal } from '../../sys/call/signal.js';
import type { Fd } from '../../sys/descriptors/borrow.js';
import type { InChannel, OutChannel } from '../../unix/io/internal/fd-stream.js';
import type { Env } from '../../unix/process/environment.js';
import type { PreexecStep } from '../../unix/process/internal/preexec-step.js';
import type { Argument } from '../../unix/process/internal/program.js';
import type { TerminalSize } from '../../linux/system/terminal-size.js';
import type { Principal } from './internal/account.js';
import { CONFINEMENT_KEYS, type ConfinementOptions } from './internal/limits.js';

/**
 * What one of a child's standard descriptors is: this process's, a pipe, /dev/null, or a descriptor or
 * channel of yours, such as another child's `stdout`. Destroy your end of that afterwards.
 */
export type Stdio = 'inherit' | 'pipe' | 'ignore' | Fd | InChannel | OutChannel;

/** How to start a child. */
export interface SpawnOptions extends ConfinementOptions {
  /** Its working directory, which a relative program is relative to; this process's by default. */
  cwd?: Path | undefined;
  /**
   * Its environment, such as `{ extend: { A: 'b' } }`; `process.env` by default. Unlike in Node, a
   * PATH in it finds the program only with `searchPath: 'env'`.
   */
  env?: Env | undefined;
  /** Where to look for a program named without a slash: these directories, or `'env'` for the child's own PATH. This process's PATH by default. */
  searchPath?: readonly string[] | 'env' | undefined;
  /** The name that it sees as its own; the program by default. */
  argv0?: Argument | undefined;
  /**
   * Its standard input. By default `spawn` inherits ours, where Node makes a pipe, and `run` gives
   * it `input` or nothing.
   */
  stdin?: Stdio | undefined;
  /**
   * Its standard output. By default `spawn` inherits ours, where Node makes a pipe, and `run`
   * collects it.
   */
  stdout?: Stdio | undefined;
  /**
   * Its standard error, with the same defaults as `stdout`. `'stdout'` sends it wherever that goes,
   * as `2>&1` does.
   */
  stderr?: Stdio | 'stdout' | undefined;
  /** Its descriptors from 3 up, such as `{ 3: socket }`. It inherits no others. */
  fds?: Readonly<Record<number, Fd>> | undefined;
  /** Runs it with this user's id, group and supplementary groups. It gets no capabilities, and HOME and USER stay as `env` has them. */
  user?: Principal | undefined;
  /** Its primary group, in place of the user's own. */
  group?: Principal | undefined;
  /**
   * Gives it a session and a process group of its own, like Node's `detached`. It then has no
   * terminal, so Ctrl-C does not reach it. False by default.
   */
  setsid?: boolean | undefined;
  /** Gives it a session with a new terminal, 24 by 80 for `true`, as each stream that you do not name. */
  pty?: boolean | TerminalSize | undefined;
  /**
   * Owns all of its descendants, even those that fork twice or call `setsid`. Whatever ends the child ends
   * them too, with `killSignal` and then SIGKILL, and a wait settles once none is left. They are gone within
   * a second of this process, however that dies. It is no defence against a hostile child.
   */
  tree?: boolean | undefined;
  /** A signal that it gets when this process ends. By default it gets none, and runs on. */
  pdeathsig?: Signal | undefined;
  /** The first signal that ends it: for a timeout, an abort, `terminate` and disposal. SIGTERM by default. */
  killSignal?: Signal | undefined;
  /**
   * How long it gets between `killSignal` and SIGKILL; 5 seconds by default. Node sends no SIGKILL.
   */
  killAfter?: Duration | undefined;
  /** Aborting it terminates the child, with its group if it leads one. */
  signal?: AbortSignal | undefined;
  /** More steps, which run after `cwd` and before `user`. */
  preexec?: readonly PreexecStep[] | undefined;
}

// prettier-ignore
export const SPAWN_KEYS = [
  'cwd', 'env', 'argv0', 'stdin', 'stdout', 'stderr', 'fds', 'user', 'group', 'setsid', 'pty',
  'pdeathsig', 'killSignal', 'killAfter', 'preexec', 'searchPath', 'tree', ...CONFINEMENT_KEYS,
] as const;

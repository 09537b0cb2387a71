// What run, output and pipeline take and give.
import type { Result } from '../../base/result.js';
import type { Duration, Span } from '../../base/span.js';
import type { AsyncOptions } from '../../sys/async/operation.js';
import type { Data } from '../../sys/call/bytes.js';
import type { UnixError } from '../../sys/call/unix-error.js';
import type { ExitOrSignal } from '../../unix/process/exit-status.js';
import type { ResourceUsage } from '../../unix/process/resource-usage.js';
import type { SpawnOptions } from './spawn-options.js';

/** How to give a program's output: as text, or as it is. */
export type OutputEncoding = BufferEncoding | 'buffer';

/** A program's output in an encoding. */
export type Output<E extends OutputEncoding> = E extends 'buffer' ? Buffer : string;

/** One of a program's two outputs. */
export type OutputName = 'stdout' | 'stderr';

/** Options for `run`. Its outputs are pipes by default, and its input is `input` or empty. */
export interface RunOptions<E extends OutputEncoding = 'utf8'> extends SpawnOptions, AsyncOptions {
  /** All of its standard input, which then ends. By default that is empty. */
  input?: Data | undefined;
  /** How to decode its output: `'utf8'` by default, or `'buffer'` for the bytes. */
  encoding?: E | undefined;
  /**
   * When to terminate it, with its `tree`, or its group if it leads one. It counts from the call
   * and needs a unit, as in `'30s'`. None by default.
   */
  timeout?: Duration | undefined;
  /**
   * The most bytes to keep from both outputs together, past which it is terminated with ENOBUFS.
   * 256 MiB by default, where Node's `maxBuffer` is 1 MiB for each.
   */
  maxOutput?: number | undefined;
  /** In place of `maxOutput`, for a long job: keeps only so many bytes from the end of each output. */
  keepLast?: number | undefined;
  /**
   * Gets each line of the captured outputs as it comes, without its LF or CRLF. It is not awaited. If it
   * throws, the program is terminated and the call rejects with that.
   */
  onLine?: ((line: string, stream: OutputName) => void) | undefined;
  /** A line of more bytes than this comes to `onLine` in pieces; 16 MiB by default. */
  maxLine?: number | undefined;
}

/** All that came of running a program. */
export interface Completed<O = string> {
  /** Its exit code, or the signal that killed it. */
  status: ExitOrSignal;
  /** Its standard output, or all that its `pty` showed. Empty if it went elsewhere. */
  stdout: O;
  /** Its standard error. Empty if it went elsewhere. */
  stderr: O;
  /** The time from the call to its end. */
  elapsed: Span;
  /** The CPU time and memory that it used, with the children that it waited for. */
  usage: ResourceUsage;
  /** Whether `timeout` passed before it had ended and its outputs had closed. */
  timedOut: boolean;
  /** Whether some of the output was dropped, for `keepLast` or `maxOutput`. */
  truncated: boolean;
  /** Whether the memory limit of its `limits` or `cgroup` killed it, or a descendant. */
  outOfMemory: boolean;
}

/** Why `run` failed. */
export interface RunError<O = string> extends UnixError {
  /**
   * All that had come of the program, after an abort, ENOBUFS, or EPERM from trying to end it. Such a
   * program is still running, so its `status` has the code -1 and its `usage` is zero.
   */
  readonly partial?: Completed<O>;
}

/** What `run` gives, in an encoding. */
export type Ran<O> = Promise<Result<Completed<O>, RunError<O>>>;

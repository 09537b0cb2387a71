import type { Duplex } from 'node:stream';
import * as arg from '../../base/arguments.js';
import { err, ok, type Result } from '../../base/result.js';
import { type Duration, notNegative } from '../../base/span.js';
import { throwInvalid } from '../../base/throw.js';
import { abortSignal, type AsyncOptions, throwIfNoEventLoop } from '../../sys/async/operation.js';
import { caughtResult, throwErrno } from '../../sys/call/call.js';
import type { UnixError } from '../../sys/call/unix-error.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import { hasLibuv, NO_NODE_SOCKETS } from '../../sys/node/platform.js';
import { End } from './internal/end.js';
import { type Failure, RunningRelay } from './internal/running-relay.js';

/** A connection that a relay can take over: a `net.Socket`, any other Duplex, or a stream socket's FileDescr. */
export type RelayEnd = Duplex | FileDescr;

/** Options for {@link relay}. */
export interface RelayOptions extends AsyncOptions {
  /** Resets both connections, with ETIMEDOUT, once nothing has moved for this long. Never, by default or if zero. */
  idleTimeout?: Duration | undefined;
}

/** How many bytes a relay has passed on. What had been written to an end beforehand is not counted. */
export interface Relayed {
  /** Bytes from `a` to `b`. */
  readonly aToB: number;
  /** Bytes from `b` to `a`. */
  readonly bToA: number;
}

/** Why a relay stopped early, and how far it had got. A stream's own error is the `cause`. */
export interface RelayError extends UnixError, Relayed {
  /** The end that failed first. An abort, `idleTimeout` and a refusal have none. */
  readonly side?: 'a' | 'b';
}

function resultOf(aToB: number, bToA: number, failure?: Failure): Result<Relayed, RelayError> {
  if (failure === undefined) return ok({ aToB, bToA });
  const { error, ...where } = failure;
  return err(Object.assign(error, { aToB, bToA, transferred: aToB + bToA }, where));
}

/**
 * Moves bytes both ways between two connections until both directions have ended. Between plain
 * sockets it uses splice(2), and otherwise it copies through the streams. What Node has read or queued
 * goes first, and a half-close and a reset are passed on.
 *
 * It takes both over, handles their `'error'` events, and closes both however it ends: with a reset,
 * unless it succeeds. Only arguments that it refuses are left as they were.
 */
export function relay(
  a: RelayEnd,
  b: RelayEnd,
  options?: RelayOptions,
): Promise<Result<Relayed, RelayError>> {
  try {
    const {
      signal,
      ref = true,
      idleTimeout,
    } = arg.options(options, ['idleTimeout', 'signal', 'ref']);
    const passed = { signal: abortSignal(signal), ref: arg.boolean(ref, 'ref') };
    const idleNs = idleTimeout === undefined ? 0n : notNegative(idleTimeout, 'idleTimeout');
    const ends = [new End('a', a), new End('b', b)] as const;
    throwIfNoEventLoop();
    if (a === b) throwInvalid('a and b are the same connection');
    // On Bun and Deno only FileDescrs can be spliced, and none can become a stream.
    const streams = ends.filter((end) => end.stream).length;
    if (!hasLibuv && streams === 1) throwErrno('ENOTSUP', NO_NODE_SOCKETS);
    const splices = (hasLibuv || streams === 0) && ends.every((end) => end.canSplice);
    for (const end of ends) end.check(splices);
    return new Promise((resolve) => {
      new RunningRelay(...ends, splices, (...outcome) => {
        resolve(resultOf(...outcome));
      }).run(passed, Number(idleNs) / 1e6);
    });
  } catch (thrown) {
    return Promise.resolve(resultOf(0, 0, { error: caughtResult('Net.relay', thrown).error }));
  }
}

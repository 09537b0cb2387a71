import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { Operation, throwIfNoEventLoop } from '../../sys/async/operation.js';
import {
  call,
  errorResult,
  orThrow,
  type SysResult,
  throwErrno,
  valueResult,
} from '../../sys/call/call.js';
import { type Signal, signalNumber, signalOf } from '../../sys/call/signal.js';
import * as Eventfd from '../io/eventfd.js';
import { type SignalWatch, Watch } from './internal/signal-watch.js';

export type { SignalCode, SignalInfo } from './internal/signal-info.js';
export type { SignalWatch } from './internal/signal-watch.js';

const native = binding('linux/process/signals');

/** Options for {@link watch}. */
export interface WatchOptions {
  /** Aborting it closes the watch. */
  signal?: AbortSignal | undefined;
  /** Whether waiting for a signal keeps the process alive; true by default. An idle watch never does. */
  ref?: boolean | undefined;
  /** How many signals can wait to be read; 16,384 by default. One of each kind always can. */
  capacity?: number | undefined;
}

const FAULTS: readonly Signal[] = ['SIGSEGV', 'SIGBUS', 'SIGFPE', 'SIGILL', 'SIGTRAP', 'SIGSYS'];

function watchable(value: Signal, name: string): number {
  const number = signalNumber(value, name);
  const signal = signalOf(number);
  if (signal === 'SIGKILL' || signal === 'SIGSTOP') throwInvalid(`${signal} cannot be caught`);
  if (FAULTS.includes(signal))
    throwInvalid(`${signal} is a fault, after which a thread cannot go on`);
  if (typeof signal === 'number' && signal < native.SIGRTMIN)
    throwInvalid(`signal ${signal} belongs to the C library: SIGRTMIN is ${native.SIGRTMIN}`);
  return number;
}

function throwTaken(signal: number): never {
  const name = `signal ${signal} (SIGRTMIN+${signal - native.SIGRTMIN})`;
  if (signal === native.abortSignal()) throwInvalid(`${name} is the one that aborts async calls`);
  throwErrno('EBUSY', `${name} has another library's handler`);
}

/**
 * Catches signals and tells who sent each. They no longer have their default effect, as with
 * `process.on`, which goes on working. Closing the last watch of a signal puts back its action.
 * SIGKILL, SIGSTOP, the faults and the signal for aborts, usually SIGRTMAX-4, are EINVAL.
 */
export function watch(signals: readonly Signal[], options?: WatchOptions): SysResult<SignalWatch> {
  return call('Linux.Signals.watch', () => {
    const { signal, ref, capacity = 16_384 } = arg.options(options, ['signal', 'ref', 'capacity']);
    const op = new Operation();
    op.options({ signal, ref });
    const places = arg.integer(capacity, 'capacity', 1, 2 ** 20);
    const numbers = arg.list(signals, 'signals', watchable);
    if (numbers.length === 0) throwInvalid('signals is empty');
    throwIfNoEventLoop();
    op.throwIfInterrupted();

    const wakeup = orThrow(Eventfd.create(0, { nonblock: true }));
    let status: number | undefined;
    try {
      const queue = orThrow(valueResult(native.create(wakeup.fd, places), 'watch'));
      status = native.start(queue, numbers);
      if (status > 0) throwTaken(status);
      return status < 0
        ? errorResult(status, 'watch')
        : ok(new Watch(queue, wakeup, numbers, { signal, ref }));
    } finally {
      if (status !== 0) wakeup.close();
    }
  });
}

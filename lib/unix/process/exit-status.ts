import * as arg from '../../base/arguments.js';
import { OrError } from '../../base/or-error.js';
import { ok } from '../../base/result.js';
import { callPlain } from '../../base/throw.js';
import { type Signal, signalNumber } from '../../sys/call/signal.js';

/** A process that ended by itself. */
export interface Exit {
  /** It called `exit`, or returned from `main`. */
  readonly kind: 'exited';
  /** Its exit code, from 0 to 255. 0 is success. */
  readonly code: number;
}

/** A process that a signal ended. */
export interface Signaled {
  /** A signal killed it, so it has no exit code. */
  readonly kind: 'signaled';
  /** The signal that killed it. */
  readonly signal: Signal;
  /** Whether it left a core dump. */
  readonly coreDumped: boolean;
}

/** A process that a signal stopped, and that can be continued. */
export interface Stopped {
  /** It is stopped until it gets SIGCONT. */
  readonly kind: 'stopped';
  /** The signal that stopped it, such as SIGTSTP. */
  readonly signal: Signal;
}

/** How a process ended. */
export type ExitOrSignal = Exit | Signaled;

/** How a process ended, or that it stopped. */
export type ExitOrSignalOrStop = ExitOrSignal | Stopped;

/** The functions on a process's status. */
export interface StatusFunctions<S> {
  /** Whether the process exited with code 0. */
  readonly isOk: (status: S) => boolean;
  /** The status in words, such as `'exited with code 3'`. */
  readonly toStringHum: (status: S) => string;
  /** Success for code 0, and otherwise an error with those words. */
  readonly orError: (status: S) => OrError<void>;
}

/** In place of the exit code of a program that `Process.run` had to leave running. */
export const STILL_RUNNING = -1;

const NORMALLY = 'exited normally';

function inWords(status: ExitOrSignalOrStop, kinds: readonly string[]): string {
  arg.oneOf(arg.object(status, 'status').kind, 'status.kind', kinds);
  if (status.kind === 'exited') {
    if (status.code === STILL_RUNNING) return 'is still running';
    const code = arg.integer(status.code, 'status.code', 0, 255);
    return code === 0 ? NORMALLY : `exited with code ${code}`;
  }
  const { signal } = status;
  const number = signalNumber(signal, 'status.signal');
  const named =
    typeof signal === 'string' ? `${signal} (signal number ${number})` : `signal ${number}`;
  if (status.kind === 'stopped') return `stopped by ${named}`;
  return `died after receiving ${named}${status.coreDumped ? ', and dumped core' : ''}`;
}

function statusFunctions<S extends ExitOrSignalOrStop>(
  owner: string,
  kinds: readonly S['kind'][],
): StatusFunctions<S> {
  const words = (name: string, status: S): string =>
    callPlain(`${owner}.${name}`, () => inWords(status, kinds));
  return {
    isOk: (status) => words('isOk', status) === NORMALLY,
    toStringHum: (status) => words('toStringHum', status),
    orError(status) {
      const text = words('orError', status);
      return text === NORMALLY ? ok() : OrError.errorString(text);
    },
  };
}

/** Reads how a process ended. */
export const ExitOrSignal: StatusFunctions<ExitOrSignal> = Object.freeze(
  statusFunctions<ExitOrSignal>('ExitOrSignal', ['exited', 'signaled']),
);

/** Reads how a process ended or stopped. */
export const ExitOrSignalOrStop: StatusFunctions<ExitOrSignalOrStop> = Object.freeze(
  statusFunctions<ExitOrSignalOrStop>('ExitOrSignalOrStop', ['exited', 'signaled', 'stopped']),
);

/** The functions on an {@link Exit}. */
export interface ExitFunctions extends StatusFunctions<Exit> {
  /** Its exit code. */
  readonly code: (status: Exit) => number;
  /** The status for a code from 0 to 255. */
  readonly ofCode: (code: number) => Exit;
}

/** Makes and reads the status of a process that ended by itself. */
export const Exit: ExitFunctions = Object.freeze({
  ...statusFunctions<Exit>('Exit', ['exited']),
  code(status: Exit): number {
    callPlain('Exit.code', () => inWords(status, ['exited']));
    return status.code;
  },
  ofCode: (code: number): Exit => ({
    kind: 'exited',
    code: callPlain('Exit.ofCode', () => arg.integer(code, 'code', 0, 255)),
  }),
});

import * as arg from '../../base/arguments.js';
import { callPlain, throwTypeError } from '../../base/throw.js';
import { binding } from '../addon/binding.js';
import { enumeration, pick } from './constants.js';

// prettier-ignore
const NAMES = [
  'SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGILL', 'SIGTRAP', 'SIGABRT', 'SIGBUS', 'SIGFPE', 'SIGKILL',
  'SIGUSR1', 'SIGSEGV', 'SIGUSR2', 'SIGPIPE', 'SIGALRM', 'SIGTERM', 'SIGSTKFLT', 'SIGCHLD',
  'SIGCONT', 'SIGSTOP', 'SIGTSTP', 'SIGTTIN', 'SIGTTOU', 'SIGURG', 'SIGXCPU', 'SIGXFSZ',
  'SIGVTALRM', 'SIGPROF', 'SIGWINCH', 'SIGIO', 'SIGPWR', 'SIGSYS', 'SIGIOT', 'SIGPOLL',
] as const;

/** Node's name for a signal that Linux has. */
export type SignalName = (typeof NAMES)[number];

/** A signal's name, or its number where it has none, as real-time signals do. */
export type Signal = SignalName | number;

const native = binding('sys/call/signal');
const signals = enumeration(pick(native, NAMES));

/** Checks a signal and gives its number. `lowest` is 0 where that means "only check". */
export function signalNumber(value: Signal, name = 'signal', lowest = 1): number {
  if (typeof value === 'number') return arg.integer(value, name, lowest, native.NSIG - 1);
  if (typeof value !== 'string') throwTypeError(name, "a signal's name or number", value);
  return signals.encode(value, name);
}

export function signalOf(number: number): Signal {
  return signals.decode(number) ?? number;
}

/** Gives a signal's number. */
function toNumber(signal: Signal): number {
  return callPlain('Signal.toNumber', () => signalNumber(signal, 'signal', 0));
}

/** Gives a number's signal: its name if it has one. */
function ofNumber(number: number): Signal {
  return callPlain('Signal.ofNumber', () =>
    signalOf(arg.integer(number, 'number', 0, native.NSIG - 1)),
  );
}

/** Converts between signals' names and numbers. */
export const Signal = Object.freeze({ toNumber, ofNumber });

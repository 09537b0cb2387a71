import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { suggest } from '../../base/hints.js';
import { type OrError, parsing } from '../../base/or-error.js';
import { callPlain, throwInvalid, throwTypeError } from '../../base/throw.js';
import { trimmedValue } from '../../base/typed-text.js';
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
  if (!NAMES.includes(value) && /^(?:(?:SIG)?RTM(?:IN|AX)|\d+$)/i.test(value))
    throwTypeError(
      name,
      "Node's name for a signal, or a number",
      value,
      '; Signal.ofString reads such text',
    );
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

// The C library keeps the first few for itself, so SIGRTMIN is 34 on glibc and 35 on musl.
function realTimeNumber(name: string, text: string): number | undefined {
  const [, end, offset = 0] = /^SIGRT(MIN|MAX)([-+]\d+)?$/.exec(name) ?? [];
  if (end === undefined) return undefined;
  const { SIGRTMIN, SIGRTMAX } = native;
  const number = (end === 'MIN' ? SIGRTMIN : SIGRTMAX) + Number(offset);
  return number >= SIGRTMIN && number <= SIGRTMAX
    ? number
    : throwInvalid(
        `${quote(text)} is outside the real-time signals, SIGRTMIN to SIGRTMIN+${SIGRTMAX - SIGRTMIN}`,
      );
}

function parseNumber(text: string): number {
  const typed = trimmedValue(text, "a signal such as 'TERM'");
  if (/^\d+$/.test(typed))
    return arg.integer(Number(typed), "a signal's number", 0, native.NSIG - 1);
  if (/\s/.test(typed)) throwInvalid(`${quote(text)} has stray white space in it`);
  if (typed.startsWith('-'))
    throwInvalid(`the '-' in ${quote(text)} belongs to kill(1): leave it out`);
  const name = typed
    .replace(/[a-z]+/g, (letters) => letters.toUpperCase())
    .replace(/^(?!SIG)/, 'SIG');
  const known = NAMES.find((each) => each === name);
  if (known !== undefined) return native[known];
  return (
    realTimeNumber(name, text) ??
    throwInvalid(
      `${quote(text)} is not a signal${suggest(name, [...NAMES, 'SIGRTMIN', 'SIGRTMAX'])}`,
    )
  );
}

/** Reads a signal as kill(1) does: `'TERM'`, `'sigterm'`, `'15'`, `'SIGRTMIN+1'` or `'RTMAX-2'`. */
function ofString(text: string): OrError<Signal> {
  return parsing('Signal.ofString', () => signalOf(parseNumber(arg.string(text, 'text'))));
}

/** Converts between signals' names, numbers and text. */
export const Signal = Object.freeze({ toNumber, ofNumber, ofString });

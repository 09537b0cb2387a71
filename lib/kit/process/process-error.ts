import { TO_THROWN } from '../../base/result.js';
import type { CBytes } from '../../sys/addon/types.js';
import { ExitOrSignal } from '../../unix/process/exit-status.js';
import { lastLines, quoteCommand, shortCommand } from './internal/printable.js';
import type { Completed } from './run-options.js';

const LONGEST_COMMAND = 2000;
const MOST_LINES = 20;
export const LONGEST_EXCERPT = 2000;

const CONSTRUCT = Symbol();

/** `said` is the end of what the program wrote to its standard error. */
export let processError: <O>(
  words: readonly CBytes[],
  completed: Completed<O>,
  said: string,
) => ProcessError<O>;

function howItEnded({ status, timedOut, outOfMemory }: Completed<unknown>): string {
  const ending = ExitOrSignal.toStringHum(status);
  if (!timedOut && !outOfMemory) return ending;
  const cause = timedOut ? 'timed out' : 'reached its memory limit';
  return ExitOrSignal.isOk(status) ? cause : `${cause} and ${ending}`;
}

/**
 * A program ran, but failed or timed out. The message has its command, how it ended and the end of its
 * standard error, with no control character of theirs and nothing from its environment.
 */
export class ProcessError<O = string> extends Error {
  /** The whole command, quoted for a shell. */
  declare readonly command: string;
  /** All that came of it. Printing the error leaves this out. */
  declare readonly completed: Completed<O>;
  /** It has none, which tells it from a `UnixError`. */
  declare readonly code?: undefined;

  static {
    Object.defineProperty(this.prototype, 'name', {
      value: 'ProcessError',
      writable: true,
      configurable: true,
    });
    processError = <O>(words: readonly CBytes[], completed: Completed<O>, said: string) => {
      // Indented, so that no line can pass for a log's own.
      const lines = lastLines(said, MOST_LINES, LONGEST_EXCERPT).map((line) => `\n  ${line}`);
      const heading = `${shortCommand(words, LONGEST_COMMAND)}: ${howItEnded(completed)}`;
      return Object.defineProperties(new ProcessError<O>(CONSTRUCT, heading + lines.join('')), {
        command: { value: quoteCommand(words) },
        completed: { value: completed },
      });
    };
  }

  private constructor(key: symbol, message: string) {
    if (key !== CONSTRUCT) throw new TypeError('ProcessError: use Process.output');
    super(message);
  }

  /** Its name, message and status, without the output. */
  toJSON(): {
    /** `'ProcessError'`. */
    name: string;
    /** The command, how it ended, and the end of its standard error. */
    message: string;
    /** Its exit code, or the signal that killed it. */
    status: ExitOrSignal;
  } {
    return { name: this.name, message: this.message, status: this.completed.status };
  }

  /** @internal Its own stack shows only the event loop. */
  [TO_THROWN](above: (...args: never[]) => unknown): Error {
    Error.captureStackTrace(this, above);
    return this;
  }
}

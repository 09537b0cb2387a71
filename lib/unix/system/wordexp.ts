// Not the C library's: glibc's drops empty words and counts bytes, and musl's hands the text to a shell.
import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { OrError } from '../../base/or-error.js';
import { ok } from '../../base/result.js';
import { caughtResult } from '../../sys/call/call.js';
import { WordExpander } from './internal/word-expander.js';
import { BadWords, parseWords } from './internal/word-parser.js';

/** Options for {@link wordexp}. Each is false by default. */
export interface WordexpOptions {
  /** Runs the commands in `$(…)` and backquotes. By default they are an error. */
  allowCommands?: boolean | undefined;
  /** Makes a variable that is not set an error. By default it is empty. */
  undef?: boolean | undefined;
  /** Lets commands write to this process's standard error, in place of /dev/null. */
  showErr?: boolean | undefined;
}

/**
 * Splits text into words as a shell does, expanding `~`, variables, arithmetic and globs. It never
 * changes `process.env`, and starts no process without `allowCommands`. See wordexp(3).
 */
export function wordexp(text: string, options?: WordexpOptions): OrError<string[]> {
  try {
    const {
      allowCommands = false,
      undef = false,
      showErr = false,
    } = arg.options(options, ['allowCommands', 'undef', 'showErr']);
    const expander = new WordExpander({
      allowCommands: arg.boolean(allowCommands, 'allowCommands'),
      undef: arg.boolean(undef, 'undef'),
      showErr: arg.boolean(showErr, 'showErr'),
    });
    return ok(parseWords(arg.cString(text, 'text')).flatMap((word) => expander.expand(word)));
  } catch (thrown) {
    if (!(thrown instanceof BadWords)) return caughtResult('Unix.wordexp', thrown);
    return OrError.errorString(`wordexp: cannot expand ${quote(text)}: ${thrown.message}`);
  }
}

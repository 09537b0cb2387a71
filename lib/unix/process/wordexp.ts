import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { OrError } from '../../base/or-error.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import { call, valueResult } from '../../sys/call/call.js';
import { environment } from './environment.js';

const native = binding('unix/process/wordexp');

/** Options for {@link wordexp}. Each is false by default. */
export interface WordexpOptions {
  /** Runs the commands in `$(…)` and backquotes, which are otherwise an error. */
  allowCommands?: boolean | undefined;
  /** Makes a variable that is not set an error. */
  undef?: boolean | undefined;
  /** Lets commands write to this process's standard error. */
  showErr?: boolean | undefined;
}

const REASONS = new Map([
  [native.WRDE_NOSPACE, 'there is not enough memory'],
  [native.WRDE_BADCHAR, 'a newline or one of |&;<>(){} is not quoted'],
  [native.WRDE_BADVAL, 'a variable is not set'],
  [native.WRDE_CMDSUB, 'it would run a command, and allowCommands is not set'],
  [native.WRDE_SYNTAX, 'the syntax is wrong'],
]);

/**
 * Splits text into words as a shell does, expanding `~`, variables, arithmetic and globs. It blocks
 * while a short-lived child does the work, so no text can crash or change this process. See wordexp(3).
 */
export function wordexp(text: string, options?: WordexpOptions): OrError<string[]> {
  const reply = call('Unix.wordexp', () => {
    const {
      allowCommands = false,
      undef = false,
      showErr = false,
    } = arg.options(options, ['allowCommands', 'undef', 'showErr']);
    const flags =
      (arg.boolean(allowCommands, 'allowCommands') ? 0 : native.WRDE_NOCMD) |
      (arg.boolean(undef, 'undef') ? native.WRDE_UNDEF : 0) |
      (arg.boolean(showErr, 'showErr') ? native.WRDE_SHOWERR : 0);
    return valueResult(native.wordexp(arg.cString(text, 'text'), flags, environment()), 'wordexp');
  });
  return reply.andThen((output): OrError<string[]> => {
    const words = output.split('\0');
    const code = parseInt(words.pop() ?? '');
    if (code === 0) return ok(words);
    return OrError.errorString(
      `wordexp: cannot expand ${quote(text)}: ${REASONS.get(code) ?? 'the C library gave up on it'}`,
    );
  });
}

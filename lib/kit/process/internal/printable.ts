// A command and its output, in a form that is safe to log and to show on a terminal.
import { nodeBuffer } from '../../../base/builtins.js';
import { unicodePattern } from '../../../base/unicode-pattern.js';
import type { CBytes } from '../../../sys/addon/types.js';

/** Controls, and what is invisible or turns the text's direction. */
const unprintable = unicodePattern(String.raw`[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]`, 'g');
const BARE = /^[\w./:@+,-][\w./:@+,%=-]*$/;
/** A shell would take these for syntax at the start of a command. */
const SYNTAX =
  /=|^(case|coproc|do|done|elif|else|esac|fi|for|function|if|in|select|then|time|until|while)$/;
const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

// Octal, because shells disagree on where a hexadecimal escape ends.
function escape(character: string, encoding: BufferEncoding): string {
  const octal = (byte: number): string => `\\${byte.toString(8).padStart(3, '0')}`;
  return ESCAPES[character] ?? Array.from(Buffer.from(character, encoding), octal).join('');
}

function quoteWord(word: CBytes, index: number): string {
  const encoding = typeof word === 'string' || nodeBuffer().isUtf8(word) ? 'utf8' : 'latin1';
  const text = typeof word === 'string' ? word : Buffer.from(word).toString(encoding);
  if (BARE.test(text) && !(index === 0 && SYNTAX.test(text))) return text;
  const hidden = encoding === 'utf8' ? unprintable() : /[^ -~]/g;
  if (text.search(hidden) < 0) return `'${text.replaceAll("'", "'\\''")}'`;
  return `$'${text.replace(/['\\]/g, '\\$&').replace(hidden, (each) => escape(each, encoding))}'`;
}

/** One line, from which bash, zsh or a shell of POSIX 2024 gets the same bytes back. */
export const quoteCommand = (words: readonly CBytes[]): string => words.map(quoteWord).join(' ');

/** As much as fits in `longest` characters, and never part of a word, which could run as something else. */
export function shortCommand(words: readonly CBytes[], longest: number): string {
  let text = '';
  for (const [index, word] of words.entries()) {
    const longer = word.length > longest ? undefined : `${text}${quoteWord(word, index)} `;
    if (longer === undefined || longer.length > longest)
      return `${text}(and ${words.length - index} more)`;
    text = longer;
  }
  return text.slice(0, -1);
}

/** Colours and cursor movements, then titles and links. */
// eslint-disable-next-line no-control-regex
const TERMINAL_CODES = /\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)/g;

/** The last `most` lines of `text`, from at most `longest` characters. An ellipsis shows that there was more. */
export function lastLines(text: string, most: number, longest: number): string[] {
  const end = text.slice(-longest).toWellFormed().replace(TERMINAL_CODES, '');
  const all = end.split(/[\r\n]+/).filter((line) => line.trim() !== '');
  const lines = all
    .slice(-most)
    .map((line) =>
      line.replace(unprintable(), (each) => (each === '\t' ? each : escape(each, 'utf8'))),
    );
  return text.length > longest || all.length > most ? ['…', ...lines] : lines;
}

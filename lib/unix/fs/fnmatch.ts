import * as arg from '../../base/arguments.js';
import { cBytes } from '../../sys/call/bytes.js';
import { call, NO, type SysResult, YES } from '../../sys/call/call.js';
import {
  charactersOf,
  compile,
  componentsOf,
  isHiddenFrom,
  matchesStart,
  type Pattern,
} from './internal/pattern.js';

const MATCH_FLAGS = [
  'FNM_NOESCAPE',
  'FNM_PATHNAME',
  'FNM_PERIOD',
  'FNM_FILE_NAME',
  'FNM_LEADING_DIR',
  'FNM_CASEFOLD',
] as const;

/** A flag of fnmatch(3). */
export type MatchFlag = (typeof MATCH_FLAGS)[number];

// A filter tries one pattern on many names.
let last: { source: string; escapes: boolean; ignoresCase: boolean; pattern: Pattern } | undefined;

function compiled(source: string, flags: readonly MatchFlag[]): Pattern {
  const escapes = !flags.includes('FNM_NOESCAPE');
  const ignoresCase = flags.includes('FNM_CASEFOLD');
  if (last?.source !== source || last.escapes !== escapes || last.ignoresCase !== ignoresCase)
    last = { source, escapes, ignoresCase, pattern: compile(source, { escapes, ignoresCase }) };
  return last.pattern;
}

function isMatch(source: string, name: string, flags: readonly MatchFlag[]): boolean {
  const whole = compiled(source, flags);
  const mayGoOn = flags.includes('FNM_LEADING_DIR');
  const fits = (pattern: Pattern, text: string): boolean =>
    !(flags.includes('FNM_PERIOD') && isHiddenFrom(pattern, text)) &&
    matchesStart(
      pattern,
      text,
      (length) => length === text.length || (mayGoOn && text[length] === '/'),
    );
  if (!flags.includes('FNM_PATHNAME') && !flags.includes('FNM_FILE_NAME')) return fits(whole, name);
  const [patterns, names] = [componentsOf(whole), name.split('/')];
  if (mayGoOn ? names.length < patterns.length : names.length !== patterns.length) return false;
  return patterns.every((pattern, at) => fits(pattern, names[at] ?? ''));
}

/**
 * Whether a name matches a shell pattern. It works on characters, in any locale; a byte that is not
 * UTF-8 counts as one. See fnmatch(3).
 */
export function fnmatch(
  pattern: string | Uint8Array,
  name: string | Uint8Array,
  flags: readonly MatchFlag[] = [],
): SysResult<boolean> {
  return call('Unix.fnmatch', () => {
    const matched = isMatch(
      charactersOf(cBytes(pattern, 'pattern')),
      charactersOf(cBytes(name, 'name')),
      arg.list(flags, 'flags', (flag, each) => arg.oneOf(flag, each, MATCH_FLAGS)),
    );
    return matched ? YES : NO;
  });
}

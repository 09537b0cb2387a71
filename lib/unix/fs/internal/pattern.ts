// Shell patterns, on characters. glibc also tries each byte, so that ?? matches é.
import { nodeBuffer } from '../../../base/builtins.js';
import {
  BracketReader,
  characterAt,
  type CharacterTest,
  folded,
  type PatternSyntax,
} from './bracket.js';

const STAR = Symbol('*');

/** What one place of a pattern matches: any run, one given character, or one that passes a test. */
type Token = typeof STAR | string | CharacterTest;

export type Pattern = readonly Token[];

const SHELL: PatternSyntax = { escapes: true, ignoresCase: false };
const anything: CharacterTest = () => true;

/** Text for any name. A byte that is not UTF-8 becomes a lone surrogate, so it is one character too. */
export function charactersOf(name: string | Uint8Array): string {
  if (typeof name === 'string') return name;
  const { isUtf8 } = nodeBuffer();
  const bytes = Buffer.from(name);
  if (isUtf8(bytes)) return bytes.toString();
  let text = '';
  for (let at = 0; at < bytes.length;) {
    const lead = bytes[at] ?? 0;
    const sequence = bytes.subarray(at, at + (lead < 0xc0 ? 1 : Math.clz32(~lead << 24)));
    const isWhole = isUtf8(sequence);
    text += isWhole ? sequence.toString() : String.fromCharCode(0xdc00 + lead);
    at += isWhole ? sequence.length : 1;
  }
  return text;
}

function literal(character: string, { ignoresCase }: PatternSyntax): Token {
  if (!ignoresCase || character === '/' || character === '.') return character;
  const lower = folded(character);
  return (other) => folded(other) === lower;
}

export function compile(source: string, syntax = SHELL): Pattern {
  const tokens: Token[] = [];
  const brackets = new BracketReader(source, syntax);
  for (let at = 0; at < source.length;) {
    const isEscaped = syntax.escapes && source[at] === '\\' && at + 1 < source.length;
    if (isEscaped) at++;
    const character = characterAt(source, at);
    at += character.length;
    const special = isEscaped ? '' : character;
    const set = special === '[' ? brackets.read(at) : undefined;
    if (set !== undefined) at = brackets.end;
    if (special !== '*')
      tokens.push(set ?? (special === '?' ? anything : literal(character, syntax)));
    else if (tokens.at(-1) !== STAR) tokens.push(STAR);
  }
  return tokens;
}

/** The one name that a pattern matches, if it has no wildcard. */
export function literalOf(pattern: Pattern): string | undefined {
  return pattern.every((token) => typeof token === 'string') ? pattern.join('') : undefined;
}

/** The patterns between the slashes of one. */
export function componentsOf(pattern: Pattern): Pattern[] {
  const components: Token[][] = [[]];
  for (const token of pattern) {
    if (token === '/') components.push([]);
    else components.at(-1)?.push(token);
  }
  return components;
}

/**
 * Offers `accept` the length of each start of `text` that the pattern matches, shortest first, until it
 * takes one. Only the last star ever has to grow, since it can match whatever an earlier one could.
 */
export function matchesStart(
  pattern: Pattern,
  text: string,
  accept: (length: number) => boolean,
): boolean {
  let afterStar = -1;
  let starEnd = 0;
  for (let place = 0, at = 0; ;) {
    const token = pattern[place++];
    const character = characterAt(text, at);
    if (token === STAR) {
      afterStar = place;
      starEnd = at;
    } else if (
      token === character ||
      (typeof token === 'function' && character !== '' && token(character))
    ) {
      at += character.length;
    } else if (token === undefined && accept(at)) {
      return true;
    } else if (afterStar < 0 || character === '') {
      return false;
    } else {
      place = afterStar;
      at = starEnd += characterAt(text, starEnd).length;
    }
  }
}

export function matches(pattern: Pattern, name: string): boolean {
  return matchesStart(pattern, name, (length) => length === name.length);
}

/** Whether a name starts with a dot that the pattern does not spell out. */
export function isHiddenFrom(pattern: Pattern, name: string): boolean {
  return name.startsWith('.') && pattern[0] !== '.';
}

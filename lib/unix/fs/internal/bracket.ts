// The […] of a shell pattern. Ranges go by code point, and classes are those of glibc's C.UTF-8.
import { lazily } from '../../../base/lazily.js';

export type CharacterTest = (character: string) => boolean;

export interface PatternSyntax {
  /** Whether a backslash takes away the meaning of the next character. */
  readonly escapes: boolean;
  readonly ignoresCase: boolean;
}

const classes = lazily(() => {
  const alnum = String.raw`[\p{Alphabetic}\p{Nd}]`;
  const blank = String.raw`(?![\xa0\u2007\u202f])[\t\p{Zs}]`;
  const print = String.raw`[^\p{Cc}\p{Cs}\p{Cn}\p{Zl}\p{Zp}]`;
  const sources = {
    alnum,
    alpha: `(?![0-9])${alnum}`,
    ascii: String.raw`[\0-\x7f]`,
    blank,
    cntrl: String.raw`[\p{Cc}\p{Zl}\p{Zp}]`,
    digit: '[0-9]',
    graph: `(?!${blank})${print}`,
    lower: String.raw`[\p{Lowercase}\u01c5\u01c8\u01cb\u01f2]`,
    print,
    punct: `(?!${blank}|${alnum})${print}`,
    space: String.raw`${blank}|[\n-\r\p{Zl}\p{Zp}]`,
    upper: String.raw`[\p{Uppercase}\p{Lt}]`,
    word: `_|${alnum}`,
    xdigit: '[0-9A-Fa-f]',
  };
  return new Map(
    Object.entries(sources).map(([name, source]) => [name, lazily(() => new RegExp(source, 'u'))]),
  );
});

const codeOf = (character: string): number => character.codePointAt(0) ?? 0;

/** The character that starts at `at`; '' past the end. */
export function characterAt(text: string, at: number): string {
  return (text.codePointAt(at) ?? 0) > 0xffff ? text.slice(at, at + 2) : text.charAt(at);
}

/** One character for one, so İ gives i without the dot that `toLowerCase` adds. */
export const folded = (character: string): string => characterAt(character.toLowerCase(), 0);

const NAMED = /\[([:=.])([^\]]{0,32}?|\])\1\]/y;

/** Reads the bracket expressions of one pattern. */
export class BracketReader {
  /** Just past what `read` last gave. */
  end = 0;
  // Places from which no `]` is reached. Without them, [[[[… would take quadratic time.
  #deadEnds: Set<number> | undefined;

  constructor(
    private readonly pattern: string,
    private readonly syntax: PatternSyntax,
  ) {}

  /** What the expression after the `[` before `start` matches; undefined if it is never closed. */
  read(start: number): CharacterTest | undefined {
    const { pattern } = this;
    const isNegated = pattern[start] === '!' || pattern[start] === '^';
    const tests: CharacterTest[] = [];
    const passed: number[] = [];
    this.end = isNegated ? start + 1 : start;
    do {
      if (this.end >= pattern.length || this.#deadEnds?.has(this.end) === true) {
        for (const place of passed) (this.#deadEnds ??= new Set()).add(place);
        return undefined;
      }
      passed.push(this.end);
      tests.push(this.#member());
    } while (pattern[this.end] !== ']');
    this.end++;
    return (character) => tests.some((test) => test(character)) !== isNegated;
  }

  #member(): CharacterTest {
    const { pattern, syntax } = this;
    const first = this.#element();
    if (typeof first !== 'string') return first;
    let last: string | CharacterTest = first;
    if (pattern[this.end] === '-' && (pattern[this.end + 1] ?? ']') !== ']') {
      this.end++;
      last = this.#element();
    }
    if (typeof last !== 'string') return () => false;
    const rank = syntax.ignoresCase ? (each: string) => codeOf(folded(each)) : codeOf;
    const [low, high] = [rank(first), rank(last)];
    return (character) => rank(character) >= low && rank(character) <= high;
  }

  #element(): string | CharacterTest {
    const { pattern, syntax } = this;
    NAMED.lastIndex = this.end;
    const [whole, mark, name = ''] = NAMED.exec(pattern) ?? [];
    if (whole === undefined) {
      if (syntax.escapes && pattern[this.end] === '\\') this.end++;
      const character = characterAt(pattern, this.end);
      this.end += character.length;
      return character;
    }
    this.end += whole.length;
    if (mark !== ':' && name !== '' && name === characterAt(name, 0)) return name;
    // As in bash, a name that is not known has no members.
    const members = mark === ':' ? classes().get(name)?.() : undefined;
    return (character) => members?.test(character) === true;
  }
}

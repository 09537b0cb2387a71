// Reads the fields that a format names out of text. What they mean together is for others to say.
import { quote } from '../../../base/describe.js';
import { because, hiddenFault } from '../../../base/hints.js';
import { MONTHS, WEEKDAYS } from './days.js';
import { COMPOSITES, type Directive, directivesOf, paddingOf } from './directives.js';

/** Text that names no time. Its message is what follows the quoted text. */
export class NotATime extends Error {}

// prettier-ignore
export type Field =
  | 'year' | 'century' | 'year of the century' | 'ISO year' | 'ISO year of the century'
  | 'month' | 'day' | 'day of the year' | 'weekday' | 'ISO week' | 'week from Sunday' | 'week from Monday'
  | 'hour' | 'hour of the half day' | 'half of the day' | 'minute' | 'second'
  | 'count of seconds' | 'offset';

/** Numbers as they are written, so January is 1. Sunday is 0, and so is AM. */
export type Fields = ReadonlyMap<Field, number>;

const NUMBERS: Partial<Record<string, readonly [Field, least: number, most: number]>> = {
  C: ['century', 0, 99],
  d: ['day', 1, 31],
  e: ['day', 1, 31],
  g: ['ISO year of the century', 0, 99],
  G: ['ISO year', 0, 9999],
  H: ['hour', 0, 23],
  I: ['hour of the half day', 1, 12],
  j: ['day of the year', 1, 366],
  k: ['hour', 0, 23],
  l: ['hour of the half day', 1, 12],
  m: ['month', 1, 12],
  M: ['minute', 0, 59],
  S: ['second', 0, 61],
  u: ['weekday', 1, 7],
  U: ['week from Sunday', 0, 53],
  V: ['ISO week', 1, 53],
  w: ['weekday', 0, 6],
  W: ['week from Monday', 0, 53],
  y: ['year of the century', 0, 99],
  Y: ['year', 0, 9999],
};

const isSpace = (character: string): boolean =>
  character === ' ' || (character >= '\t' && character <= '\r');

/** Seconds east for `Z`, `+1`, `+01`, `+0130`, `+01:30` or `+01:30:15`, and how much text that took. */
function offsetAtStart(text: string): [seconds: number, length: number] | undefined {
  if (text.startsWith('Z')) return [0, 1];
  const [all, sign, hours, minutes = 0, seconds = 0] =
    /^([-+])(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?|([0-5]\d))?/.exec(text)?.filter(Boolean) ?? [];
  if (all === undefined || (all.length < 5 && /^:?\d/.test(text.slice(all.length))))
    return undefined;
  const size = 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds);
  return [sign === '-' ? 0 - size : size, all.length];
}

export class TimeScanner {
  readonly fields = new Map<Field, number>();
  /** What `%Z` read. */
  zone: string | undefined;
  position = 0;
  #outOfRange = '';

  constructor(
    private readonly text: string,
    private readonly format: string,
  ) {}

  scan(format = this.format): void {
    const directives = directivesOf(format);
    for (const [index, directive] of directives.entries()) {
      const start = this.position;
      if (this.#read(directive, directives[index + 1])) continue;
      const rest = this.text.slice(start);
      const space = /^\s/.test(rest) && !/^\s/.test(directive.source);
      const fault =
        hiddenFault(this.text) || this.#outOfRange || (space ? 'it has stray white space' : '');
      throw new NotATime(
        `does not match ${quote(this.format)}: expected ${quote(directive.source)} at position ${start}, found ${quote(rest)}${because(fault)}`,
      );
    }
  }

  #read(directive: Directive, next: Directive | undefined): boolean {
    const { source, letter, width } = directive;
    if (letter === undefined) return this.#literal(source);
    const number = NUMBERS[letter];
    if (number !== undefined) return this.#number(width, ...number);
    if (width > 0) this.#skipPadding(directive);
    // prettier-ignore
    switch (letter) {
      case 'a': case 'A': return this.#name('weekday', WEEKDAYS, 0);
      case 'b': case 'B': case 'h': return this.#name('month', MONTHS, 1);
      case 'p': case 'P': return this.#name('half of the day', ['AM', 'PM'], 0);
      case 'n': case 't': return this.#literal(' ');
      case 's': return this.#seconds();
      case 'z': return this.#offset(directive);
      case 'Z': return this.#zone(next);
      case '%': return this.#literal('%');
    }
    const parts = COMPOSITES[letter];
    if (parts === undefined)
      throw new NotATime(
        `does not match ${quote(this.format)}: ${quote(source)} is not a directive`,
      );
    this.scan(parts);
    return true;
  }

  #set(field: Field, value: number): true {
    if ((this.fields.get(field) ?? value) !== value)
      throw new NotATime(`gives two values for the ${field}`);
    this.fields.set(field, value);
    return true;
  }

  /** Takes what a sticky expression matches here. */
  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    const taken = pattern.exec(this.text)?.[0];
    this.position += taken?.length ?? 0;
    return taken;
  }

  #skipSpace(): void {
    while (isSpace(this.text.charAt(this.position))) this.position++;
  }

  #skipPadding(directive: Directive): void {
    const { letter = '' } = directive;
    if (paddingOf(directive) !== '0') this.#skipSpace();
    else this.#take('DFrRsTxX'.includes(letter) ? /0+(?=\d)/y : /0+/y);
  }

  #literal(source: string): boolean {
    for (const character of source) {
      if (isSpace(character)) this.#skipSpace();
      else if (this.text.startsWith(character, this.position)) this.position += character.length;
      else return false;
    }
    return true;
  }

  // As in C, it stops where one more digit could not fit, so that %m%d reads 412.
  #number(width: number, field: Field, least: number, most: number): boolean {
    const padded = this.position + width;
    this.#skipSpace();
    const start = this.position;
    const end = Math.max(padded, start + String(most).length);
    let value = 0;
    for (; this.position < end && value * 10 <= most; this.position++) {
      const digit = this.text.charCodeAt(this.position) - 48;
      if (!(digit >= 0 && digit <= 9)) break;
      value = value * 10 + digit;
    }
    if (this.position === start) return false;
    if (value >= least && value <= most)
      return this.#set(field, field === 'weekday' ? value % 7 : value);
    this.#outOfRange = `the ${field} must be from ${least} to ${most}`;
    return false;
  }

  #name(field: Field, names: readonly string[], first: number): boolean {
    const ahead = this.text.slice(this.position, this.position + 'Wednesday'.length).toLowerCase();
    for (const [index, name] of names.entries()) {
      const lower = name.toLowerCase();
      if (!ahead.startsWith(lower.slice(0, 3))) continue;
      this.position += ahead.startsWith(lower) ? lower.length : 3;
      return this.#set(field, first + index);
    }
    return false;
  }

  #seconds(): boolean {
    const digits = this.#take(/-?\d+/y);
    return digits !== undefined && this.#set('count of seconds', Number(digits) + 0);
  }

  #offset(directive: Directive): boolean {
    this.#skipSpace();
    // With a flag or a width three digits or more are one number, whose last two are the minutes.
    const isNumber = directive.width > 0 || '-_'.includes(paddingOf(directive) ?? '0');
    const written = isNumber ? this.#take(/[-+]\d{3,}/y) : undefined;
    const usual = written?.replace(/\d+/, (digits) => String(Number(digits)).padStart(4, '0'));
    const [seconds, length = 0] = offsetAtStart(usual ?? this.text.slice(this.position)) ?? [];
    if (seconds === undefined || length < (usual?.length ?? 0)) return false;
    if (usual === undefined) this.position += length;
    // In GMT+0100, as Date prints it, the name only says what the offset counts from.
    if (this.zone !== undefined && isUniversal(this.zone) && seconds !== 0) {
      this.zone = undefined;
      this.fields.delete('offset');
    }
    return this.#set('offset', seconds);
  }

  #zone(next: Directive | undefined): boolean {
    this.#skipSpace();
    const start = this.position;
    const word = this.#take(next?.letter === 'z' ? /[a-z]*/iy : /[^ \t-\r]*/y) ?? '';
    const closing = next?.letter === undefined ? next?.source[0] : undefined;
    const end = closing === undefined ? -1 : word.indexOf(closing, 1);
    const name = end < 0 ? word : word.slice(0, end);
    this.position = start + name.length;
    if (name === '') return true;
    this.zone = name;
    if (isUniversal(name)) return this.#set('offset', 0);
    // Many zones have only a number for a name.
    const number = name.replace(/^(?:GMT|UTC?)/i, '');
    const [seconds, length] = offsetAtStart(number) ?? [];
    return seconds === undefined || length !== number.length || this.#set('offset', seconds);
  }
}

function isUniversal(name: string): boolean {
  return /^(?:(?:Etc\/)?(?:GMT|UTC)|UT|Z)$/i.test(name);
}

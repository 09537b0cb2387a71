// Gives parsed words their values. What an expansion yields is data, and is never parsed as words.
import { quote } from '../../../base/describe.js';
import { orThrow } from '../../../sys/call/call.js';
import { compile, matchesStart } from '../../fs/internal/pattern.js';
import { getuid } from '../../process/credentials.js';
import { Passwd } from '../accounts.js';
import { evaluate, type Variables } from './arithmetic.js';
import { commandOutput, LONGEST_EXPANSION, throwTooLong } from './command-output.js';
import { fieldsOf, patternOf, type Piece, textOf } from './word-fields.js';
import { BadWords, type Parameter, type Part, type Word } from './word-parser.js';

export interface Settings {
  readonly allowCommands: boolean;
  readonly undef: boolean;
  readonly showErr: boolean;
}

const LONGEST_USER_NAME = 256;

/** `value` without the start (#) or end (%) that matches: the shortest, or the longest for ## and %%. */
function trimmed(value: string, operator: string, source: string): string {
  const pattern = compile(source);
  let cut = 0;
  const accept = (length: number): boolean => {
    cut = length;
    return operator.length === 1;
  };
  if (operator.startsWith('#')) {
    matchesStart(pattern, value, accept);
    return value.slice(cut);
  }
  matchesStart(pattern.toReversed(), Array.from(value).reverse().join(''), accept);
  return value.slice(0, value.length - cut);
}

/** Those of a shell that has no arguments and has run nothing yet. */
function specialParameter(name: string): string | undefined {
  if (name === '$') return String(process.pid);
  if (name === '0') return process.argv0;
  if (name === '#' || name === '?') return '0';
  return name === '-' ? '' : undefined;
}

export class WordExpander implements Variables {
  // These last for one call, and never reach process.env.
  readonly #assigned = new Map<string, string>();
  #produced = 0;

  constructor(private readonly settings: Settings) {}

  expand(word: Word): string[] {
    return fieldsOf(this.#pieces(word), this.#lookUp('IFS') ?? ' \t\n');
  }

  textOf(name: string): string {
    const value = this.#lookUp(name);
    if (value === undefined && this.settings.undef && name !== '@' && name !== '*')
      throw new BadWords(`the variable ${name} is not set`);
    return value ?? '';
  }

  assign(name: string, value: string): void {
    if (!/^[A-Za-z_]/.test(name)) throw new BadWords(`$${name} cannot be assigned to`);
    this.#assigned.set(name, value);
  }

  #lookUp(name: string): string | undefined {
    if (!/^[A-Za-z_]/.test(name)) return specialParameter(name);
    return (
      this.#assigned.get(name) ?? (Object.hasOwn(process.env, name) ? process.env[name] : undefined)
    );
  }

  #pieces(word: Word): Piece[] {
    return word.flatMap((part) => {
      const value = this.#valueOf(part);
      if (typeof value !== 'string')
        return part.quoted ? [{ text: '', origin: 'quoted' }, ...value] : value;
      if ((this.#produced += value.length) > LONGEST_EXPANSION) throwTooLong();
      const unquoted = part.kind === 'text' ? 'written' : 'expanded';
      return { text: value, origin: part.quoted ? 'quoted' : unquoted };
    });
  }

  #valueOf(part: Part): string | Piece[] {
    switch (part.kind) {
      case 'text':
        return part.text;
      case 'tilde':
        return [this.#home(part.text)];
      case 'parameter':
        return this.#parameter(part);
      case 'arithmetic':
        return String(evaluate(textOf(this.#pieces(part.word)), this));
      case 'command':
        if (!this.settings.allowCommands)
          throw new BadWords('it would run a command, and allowCommands is not set');
        return commandOutput(part.text, { extend: [...this.#assigned] }, this.settings.showErr);
      case 'unsupported':
        throw new BadWords(`${quote(part.text)} is not an expansion that every shell has`);
    }
  }

  #home(user: string): Piece {
    let home;
    if (user === '') home = this.#lookUp('HOME') ?? orThrow(Passwd.getbyuid(getuid()))?.dir;
    else if (user.length <= LONGEST_USER_NAME) home = orThrow(Passwd.getbyname(user))?.dir;
    return home === undefined
      ? { text: `~${user}`, origin: 'written' }
      : { text: home, origin: 'quoted' };
  }

  #parameter({ name, operator, word }: Parameter): string | Piece[] {
    if (operator === '') return this.textOf(name);
    if (operator === 'length') return String(Array.from(this.textOf(name)).length);
    if (/^[#%]/.test(operator)) {
      const whole = this.textOf(name);
      return whole && trimmed(whole, operator, patternOf(this.#pieces(word)));
    }
    const value = this.#lookUp(name);
    const isMissing = value === undefined || (value === '' && operator.startsWith(':'));
    if (isMissing === operator.endsWith('+')) return value ?? '';
    const pieces = this.#pieces(word);
    if (operator.endsWith('?')) {
      const said = textOf(pieces) && `: ${quote(textOf(pieces))}`;
      throw new BadWords(
        `the variable ${name} is ${value === undefined ? 'not set' : 'empty'}${said}`,
      );
    }
    if (!operator.endsWith('='))
      return pieces.map(({ text, origin }) => ({
        text,
        origin: origin === 'quoted' ? origin : 'expanded',
      }));
    this.assign(name, textOf(pieces));
    return textOf(pieces);
  }
}

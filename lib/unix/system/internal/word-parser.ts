// The syntax of a shell's words. Parsing looks nothing up and runs nothing.
import { quote } from '../../../base/describe.js';

/** Text that cannot be expanded. Its message is the reason. */
export class BadWords extends Error {}

export interface Parameter {
  readonly kind: 'parameter';
  readonly name: string;
  /** What follows the name, such as `:-` or `##`; `length` for `${#name}`. */
  readonly operator: string;
  readonly word: Word;
}

export type Part = { readonly quoted: boolean } & (
  | Parameter
  | { readonly kind: 'text' | 'tilde' | 'command'; readonly text: string }
  | { readonly kind: 'arithmetic'; readonly word: Word }
  /** An error only once it is expanded, since it may be part of a command. */
  | { readonly kind: 'unsupported'; readonly text: string }
);

export type Word = readonly Part[];

export const DEEPEST = 100;

const text = (value: string, quoted: boolean): Part => ({ kind: 'text', text: value, quoted });

export function throwSyntax(why: string): never {
  throw new BadWords(`the syntax is wrong: ${why}`);
}

class WordParser {
  #at = 0;
  #depth = 0;

  constructor(private readonly source: string) {}

  words(): Word[] {
    const words = [];
    for (;;) {
      this.#take(/(?:[ \t]|\\\n)*(?:#[^\n]*)?/y);
      if (this.#at === this.source.length) return words;
      words.push(this.#word());
    }
  }

  /** Takes what a sticky expression matches here. */
  #take(pattern: RegExp): string {
    pattern.lastIndex = this.#at;
    const taken = pattern.exec(this.source)?.[0] ?? '';
    this.#at += taken.length;
    return taken;
  }

  /** Takes one character of something that `opening` began. */
  #next(opening: string): string {
    return this.source[this.#at++] ?? throwSyntax(`${opening} is never closed`);
  }

  #tilde(): Part[] {
    const prefix = this.#take(/~[^\s/:'"\\$`|&;<>(){}*?[]*(?=[ \t/:}]|$)/y);
    return prefix === '' ? [] : [{ kind: 'tilde', text: prefix.slice(1), quoted: false }];
  }

  #word(): Word {
    // As in bash, PATH=~/bin:~/lib has two home directories.
    const assigned = this.#take(/[A-Za-z_]\w*=/y);
    const parts = [text(assigned, false), ...this.#tilde()];
    for (
      let character;
      (character = this.source[this.#at]) !== undefined && !' \t'.includes(character);
    ) {
      if ('\n|&;<>(){}'.includes(character))
        throw new BadWords(
          `${character === '\n' ? 'a newline' : quote(character)} at position ${this.#at} is not quoted`,
        );
      this.#at++;
      this.#unquoted(character, parts);
      if (character === ':' && assigned !== '') parts.push(...this.#tilde());
    }
    return parts;
  }

  #unquoted(character: string, parts: Part[]): void {
    if (character === '\\') {
      const escaped = this.#take(/[^]/uy) || throwSyntax('it ends in a backslash');
      if (escaped !== '\n') parts.push(text(escaped, true));
    } else if (character === "'") {
      parts.push(text(this.#take(/[^']*/y), true));
      this.#next('a single quote');
    } else if (character === '"') {
      this.#doubleQuoted(parts);
    } else {
      parts.push(
        this.#expansion(character, false) ??
          text(character + this.#take(/[\u0080-\uffff]*/y), false),
      );
    }
  }

  #doubleQuoted(parts: Part[]): void {
    // With no arguments, this is no word rather than an empty one.
    if (this.#take(/\$(?:@|\{@\})"/y) !== '') return;
    parts.push(text('', true));
    for (let character; (character = this.#next('a double quote')) !== '"';)
      this.#quoted(character, parts);
  }

  #quoted(character: string, parts: Part[], alsoEscapable = ''): void {
    const following = this.source[this.#at];
    if (
      character === '\\' &&
      following !== undefined &&
      `$\`"\\\n${alsoEscapable}`.includes(following)
    ) {
      this.#at++;
      if (following !== '\n') parts.push(text(following, true));
    } else {
      parts.push(
        this.#expansion(character, true) ??
          text(character + this.#take(/[\w\u0080-\uffff]*/y), true),
      );
    }
  }

  #expansion(character: string, quoted: boolean): Part | undefined {
    if (character === '`') return { kind: 'command', text: this.#backquoted(quoted), quoted };
    if (character !== '$') return undefined;
    if (++this.#depth > DEEPEST) throw new BadWords(`it is nested more than ${DEEPEST} deep`);
    const part = this.#afterDollar(quoted);
    this.#depth--;
    return part;
  }

  #afterDollar(quoted: boolean): Part | undefined {
    const opening = this.#take(/\(\(?|[[{]/y);
    if (opening === '{') return this.#braced(quoted);
    if (opening === '(') return { kind: 'command', text: this.#command(), quoted };
    if (opening !== '') return { kind: 'arithmetic', word: this.#arithmetic(opening), quoted };
    const name = this.#take(/[A-Za-z_]\w*|[-\d@*#?$!]/y);
    if (name !== '') return { kind: 'parameter', name, operator: '', word: [], quoted };
    const mark = this.source[this.#at];
    const isExtension = !quoted && (mark === "'" || mark === '"');
    return isExtension ? { kind: 'unsupported', text: `$${mark}…${mark}`, quoted } : undefined;
  }

  #braced(quoted: boolean): Part {
    const start = this.#at - 2;
    const isLength = this.#take(/#(?=(?:\w+|[-@*#?$!])\})/y) !== '';
    const name = this.#take(/[A-Za-z_]\w*|\d+|[-@*#?$!]/y);
    const operator = this.#take(/:?[-=?+]|##?|%%?/y);
    const isKnown = name !== '' && (operator !== '' || this.source[this.#at] === '}');
    // Quotes round the whole do not reach into a pattern.
    const isPlain = !quoted || /^[#%]/.test(operator);
    const word = isPlain ? this.#tilde() : [];
    for (let character; (character = this.#next("'${'")) !== '}';) {
      if (isPlain) this.#unquoted(character, word);
      else if (character === '"') this.#doubleQuoted(word);
      else this.#quoted(character, word, '}');
    }
    if (!isKnown) return { kind: 'unsupported', text: this.source.slice(start, this.#at), quoted };
    return { kind: 'parameter', name, operator: isLength ? 'length' : operator, word, quoted };
  }

  #arithmetic(opening: string): Word {
    const parts: Part[] = [];
    const closing = opening === '[' ? ']' : ')';
    for (
      let open = 0, character;
      (character = this.#next(`'$${opening}'`)) !== closing || open > 0;
    ) {
      open += Number(character === '(') - Number(character === ')');
      if (character === '"') this.#doubleQuoted(parts);
      else this.#quoted(character, parts);
    }
    if (closing === ')' && this.#next("'$(('") !== ')')
      throwSyntax("'$((' must end in '))'; for a subshell, write '$( ('");
    return parts;
  }

  #backquoted(quoted: boolean): string {
    const start = this.#at;
    for (let character; (character = this.#next('a backquote')) !== '`';)
      if (character === '\\') this.#at++;
    return this.source
      .slice(start, this.#at - 1)
      .replace(quoted ? /\\([$`\\"])/g : /\\([$`\\])/g, '$1');
  }

  // This only finds the end: /bin/sh reads the command.
  #command(): string {
    const start = this.#at;
    // The patterns of a `case` end in a parenthesis that nothing opened.
    const open: string[] = ['('];
    while (open.length > 0) {
      this.#take(/(?<=[\s;&|(])#[^\n]*/y);
      const keyword = this.#take(
        /(?=[ce])(?<=(?:[\n;&|(){]|\b(?:then|else|do|in))[ \t]*)(?:case(?=\s)|esac\b)/y,
      );
      if (keyword === 'case') open.push(keyword);
      if (keyword === 'esac' && open.at(-1) === 'case') open.pop();
      const character = this.#next("'$('");
      if (character === '(') open.push(character);
      else if (character !== ')') this.#unquoted(character, []);
      else if (open.at(-1) === '(') open.pop();
    }
    return this.source.slice(start, this.#at - 1);
  }
}

export function parseWords(source: string): Word[] {
  return new WordParser(source).words();
}

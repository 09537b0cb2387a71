// What is inside $((…)): C's operators on 64-bit integers, which wrap round.
import { quote } from '../../../base/describe.js';
import { lazily } from '../../../base/lazily.js';
import { BadWords, DEEPEST } from './word-parser.js';

export interface Variables {
  /** '' for one that is not set, if that is allowed. */
  textOf(name: string): string;
  assign(name: string, value: string): void;
}

/** The whole expression is parsed into these first, so that `0 && 1 / 0` need not divide. */
type Term = () => bigint;
type Operation = (a: bigint, b: bigint) => bigint | boolean;

// A variable may hold an expression that names others, each of them many times.
const MOST_TOKENS = 100_000;

const wrapped = (value: bigint | boolean): bigint => BigInt.asIntN(64, BigInt(value));
const isName = (token: string): boolean => /^[A-Za-z_]/.test(token);

function divisor(value: bigint): bigint {
  if (value === 0n) throw new BadWords('it divides by zero');
  return value;
}

function power(base: bigint, exponent: bigint): bigint {
  if (exponent < 0n) throw new BadWords('it has a negative exponent');
  if (exponent === 0n) return 1n;
  return wrapped(power(wrapped(base * base), exponent / 2n) * (exponent % 2n === 1n ? base : 1n));
}

const binary = lazily(() => {
  const loosestFirst: Record<string, Operation>[] = [
    { '||': (a, b) => a !== 0n || b !== 0n },
    { '&&': (a, b) => a !== 0n && b !== 0n },
    { '|': (a, b) => a | b },
    { '^': (a, b) => a ^ b },
    { '&': (a, b) => a & b },
    { '==': (a, b) => a === b, '!=': (a, b) => a !== b },
    { '<': (a, b) => a < b, '<=': (a, b) => a <= b, '>': (a, b) => a > b, '>=': (a, b) => a >= b },
    { '<<': (a, b) => a << (b & 63n), '>>': (a, b) => a >> (b & 63n) },
    { '+': (a, b) => a + b, '-': (a, b) => a - b },
    { '*': (a, b) => a * b, '/': (a, b) => a / divisor(b), '%': (a, b) => a % divisor(b) },
    { '**': power },
  ];
  return new Map(
    loosestFirst.flatMap((level, rank) =>
      Object.entries(level).map(([token, apply]) => [token, { rank, apply }]),
    ),
  );
});

// ++ and -- count only beside a name: 1--1 is 2.
const TOKEN =
  /\w[\w.#]*|(?=\+\+|--)(?<=\b[A-Za-z_]\w*\s*)..|(?:\+\+|--)(?=\s*[A-Za-z_])|\*\*|&&|\|\||(?:<<|>>|[-+*/%&|^<>=!])=?|\S/gu;

class Expression {
  readonly #tokens: string[];
  #at = 0;

  constructor(
    private readonly source: string,
    private readonly variables: Variables,
    private readonly used: { depth: number; tokens: number },
  ) {
    this.#tokens = source.match(TOKEN) ?? [];
    if ((used.tokens += this.#tokens.length) > MOST_TOKENS)
      throw new BadWords('its arithmetic is too long');
  }

  evaluate(): bigint {
    if (this.#tokens.length === 0) return 0n;
    const term = this.#sequence();
    if (this.#at < this.#tokens.length) this.#throwExpected('an operator');
    return term();
  }

  #peek(ahead = 0): string {
    return this.#tokens[this.#at + ahead] ?? '';
  }

  #accept(token: string): boolean {
    if (this.#peek() !== token) return false;
    this.#at++;
    return true;
  }

  #throwExpected(what: string): never {
    const found = this.#peek() === '' ? 'the end' : quote(this.#peek());
    throw new BadWords(`the arithmetic ${quote(this.source)} needs ${what} at ${found}`);
  }

  #nested<T>(body: () => T): T {
    if (++this.used.depth > DEEPEST)
      throw new BadWords(`its arithmetic is nested more than ${DEEPEST} deep`);
    const value = body();
    this.used.depth--;
    return value;
  }

  #load(name: string): bigint {
    return this.#nested(() =>
      new Expression(this.variables.textOf(name), this.variables, this.used).evaluate(),
    );
  }

  #store(name: string, value: bigint | boolean): bigint {
    this.variables.assign(name, String(wrapped(value)));
    return wrapped(value);
  }

  #sequence(): Term {
    const terms = [this.#assignment()];
    while (this.#accept(',')) terms.push(this.#assignment());
    return () => terms.reduce((_, term) => this.#nested(term), 0n);
  }

  #assignment(): Term {
    const name = this.#peek();
    const [, operator] = /^(<<|>>|[-+*/%&|^]?)=$/.exec(this.#peek(1)) ?? [];
    if (operator === undefined || !isName(name)) return this.#conditional();
    this.#at += 2;
    const [value, combine] = [this.#nested(() => this.#assignment()), binary().get(operator)];
    return () =>
      this.#store(
        name,
        combine?.apply(this.#load(name), this.#nested(value)) ?? this.#nested(value),
      );
  }

  #conditional(): Term {
    const condition = this.#chain(0);
    if (!this.#accept('?')) return condition;
    const then = this.#nested(() => this.#sequence());
    if (!this.#accept(':')) this.#throwExpected("':'");
    const otherwise = this.#nested(() => this.#conditional());
    return () => this.#nested(condition() === 0n ? otherwise : then);
  }

  /** Operands joined by operators of `least` rank or tighter. */
  #chain(least: number): Term {
    const first = this.#operand();
    const rest: [token: string, apply: Operation, right: Term][] = [];
    for (let found; (found = binary().get(this.#peek())) !== undefined && found.rank >= least;) {
      const [token, { rank, apply }] = [this.#peek(), found];
      this.#at++;
      rest.push([token, apply, this.#nested(() => this.#chain(token === '**' ? rank : rank + 1))]);
    }
    return () =>
      rest.reduce((left, [token, apply, right]) => {
        const isSettled = token === (left === 0n ? '&&' : '||');
        return wrapped(apply(left, isSettled ? 0n : this.#nested(right)));
      }, first());
  }

  #operand(): Term {
    const token = this.#peek();
    if (!/^[-+!~(\w]/.test(token) || token.endsWith('=')) this.#throwExpected('a number');
    if (/^\w/.test(token) && !/^(?:[A-Za-z_]\w*|0[0-7]*|[1-9]\d*|0x[\da-f]+)$/i.test(token))
      this.#throwExpected('a decimal, octal or hexadecimal integer');
    this.#at++;
    if (/^\d/.test(token)) return () => wrapped(BigInt(token.replace(/^0(?=\d)/, '0o')));
    if (isName(token)) {
      const step = this.#accept('++') ? 1n : this.#accept('--') ? -1n : 0n;
      return () =>
        step === 0n
          ? this.#load(token)
          : wrapped(this.#store(token, this.#load(token) + step) - step);
    }
    if (token === '++' || token === '--') {
      const name = isName(this.#peek()) ? this.#peek() : this.#throwExpected('a name');
      this.#at++;
      return () => this.#store(name, this.#load(name) + (token === '++' ? 1n : -1n));
    }
    const inner = this.#nested(() => (token === '(' ? this.#sequence() : this.#operand()));
    if (token === '(' && !this.#accept(')')) this.#throwExpected("')'");
    return () => {
      const value = this.#nested(inner);
      return wrapped(
        token === '-' ? -value : token === '~' ? ~value : token === '!' ? value === 0n : value,
      );
    };
  }
}

export function evaluate(source: string, variables: Variables): bigint {
  return new Expression(source, variables, { depth: 0, tokens: 0 }).evaluate();
}

import * as arg from './arguments.js';
import { INSPECT, quote } from './describe.js';
import { lazily } from './lazily.js';
import { type OrError, parsing } from './or-error.js';
import { callPlain, throwInvalid } from './throw.js';
import { DIGITS, trimmedValue } from './typed-text.js';

const PLACES = { x: 0, '%': 2, bp: 4 } as const;

/** Moves the decimal point. Multiplying would turn 0.56 into 56.00000000000001. */
function shift(number: number | string, places: number): number {
  const [digits = '', exponent = '0'] = String(number).split(/e/i);
  return Number(`${digits}e${BigInt(exponent) + BigInt(places)}`);
}

const numberAndUnit = lazily(
  () =>
    new RegExp(
      `^([-+]?(?:${DIGITS}(?:\\.(?:${DIGITS})?)?|\\.${DIGITS})(?:e[-+]?\\d+)?)\\s*(.*)$`,
      'is',
    ),
);

function parse(text: string): number {
  const trimmed = trimmedValue(text, "a percentage such as '25%'");
  const [, number, unit = ''] = numberAndUnit().exec(trimmed) ?? [];
  if (number === undefined) throwInvalid(`expected a number at the start of ${quote(text)}`);
  if (unit === '') throwInvalid(`${quote(text)} has no unit: add %, x or bp`);
  if (unit.startsWith(','))
    throwInvalid(`the comma in ${quote(text)} could mark decimals or thousands`);
  if (/^\d/.test(unit)) throwInvalid(`${quote(text)} has stray white space inside its number`);
  if (!Object.hasOwn(PLACES, unit))
    throwInvalid(`unknown unit ${quote(unit)} in ${quote(text)}: use %, x or bp`);
  const mult = shift(number.replaceAll('_', ''), -PLACES[unit as keyof typeof PLACES]);
  return Number.isFinite(mult) ? mult : throwInvalid(`${quote(number)} is out of range`);
}

function format(mult: number): string {
  const size = Math.abs(mult);
  const unit = size === 0 || size >= 1 ? 'x' : size >= 0.01 ? '%' : 'bp';
  // In text, because the shifted number may have no double with the same digits.
  const [mantissa = '', exponent] = size.toExponential().split('e');
  const [digits, point] = [mantissa.replace('.', ''), Number(exponent) + PLACES[unit] + 1];
  const plain =
    point <= 0
      ? `0.${'0'.repeat(-point)}${digits}`
      : `${digits.slice(0, point).padEnd(point, '0')}.${digits.slice(point)}`;
  const number = Math.abs(point) < 10 ? plain.replace(/\.$/, '') : `${mantissa}e${point - 1}`;
  return `${mult < 0 ? '-' : ''}${number}${unit}`;
}

/** A scale factor, which may be negative or over 100%. */
export class Percent {
  // An own property, so that deep equality tells percents apart.
  private readonly mult: number;

  private constructor(mult: number) {
    this.mult = callPlain('Percent', () => arg.finite(mult, 'the factor')) + 0;
    Object.freeze(this);
  }

  static #of(name: string, value: number, places: number): Percent {
    return callPlain(
      `Percent.${name}`,
      () => new Percent(shift(arg.finite(value, 'value'), -places)),
    );
  }

  /** 0.25 is 25%. */
  static ofMult(this: void, value: number): Percent {
    return Percent.#of('ofMult', value, PLACES.x);
  }

  /** 25 is 25%. */
  static ofPercentage(this: void, value: number): Percent {
    return Percent.#of('ofPercentage', value, PLACES['%']);
  }

  /** In basis points: 2500 is 25%. */
  static ofBp(this: void, value: number): Percent {
    return Percent.#of('ofBp', value, PLACES.bp);
  }

  /** Reads `'25%'`, `'0.25x'` or `'2500bp'`. The unit is needed. */
  static ofString(this: void, text: string): OrError<Percent> {
    return parsing('Percent.ofString', () => new Percent(parse(arg.string(text, 'text'))));
  }

  /** 0.25 for 25%. */
  toMult(): number {
    return this.mult;
  }

  /** 25 for 25%. */
  toPercentage(): number {
    return shift(this.mult, PLACES['%']);
  }

  /** 2500 for 25%. */
  toBp(): number {
    return shift(this.mult, PLACES.bp);
  }

  /** So much of `value`. */
  apply(value: number): number {
    return this.mult * callPlain('Percent#apply', () => arg.finite(value, 'value'));
  }

  /** This times `factor`. */
  scale(factor: number): Percent {
    return callPlain('Percent#scale', () => new Percent(this.mult * arg.finite(factor, 'factor')));
  }

  /** To six significant digits, in the unit that suits its size: `'2x'`, `'25%'` or `'5bp'`. */
  toString(): string {
    return format(Number(this.mult.toPrecision(6)));
  }

  /** As `toString`, with every digit, so that `ofString` gives back the same. */
  toJSON(): string {
    return format(this.mult);
  }

  /** @internal */
  [INSPECT](): string {
    return `Percent(${this.toString()})`;
  }
}

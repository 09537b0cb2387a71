// The text form of a span of nanoseconds.
import { quote } from './describe.js';
import { divideRounding } from './exact.js';
import { suggest } from './hints.js';
import { lazily } from './lazily.js';
import { throwInvalid } from './throw.js';
import { DIGITS, trimmedValue } from './typed-text.js';

export const NS_PER = {
  d: 86_400_000_000_000n,
  h: 3_600_000_000_000n,
  m: 60_000_000_000n,
  s: 1_000_000_000n,
  ms: 1_000_000n,
  us: 1_000n,
  ns: 1n,
} as const;

const WEEK = 7n * NS_PER.d;
const UNIT_NAMES = 'w, d, h, m, s, ms, us or ns';
const LARGEST_EXPONENT = 400;

// Those of systemd.time(7) and of the `ms` package, in lower case.
const units = lazily(() => {
  const spellings: [bigint, string][] = [
    [WEEK, 'w wk wks week weeks'],
    [NS_PER.d, 'd day days'],
    [NS_PER.h, 'h hr hrs hour hours'],
    [NS_PER.m, 'm min mins minute minutes'],
    [NS_PER.s, 's sec secs second seconds'],
    [NS_PER.ms, 'ms msec msecs millisecond milliseconds'],
    [NS_PER.us, 'us \u00b5s \u03bcs usec usecs microsecond microseconds'],
    [NS_PER.ns, 'ns nsec nsecs nanosecond nanoseconds'],
  ];
  return new Map(spellings.flatMap(([ns, names]) => names.split(' ').map((name) => [name, ns])));
});

const numberAndUnit = lazily(
  () => new RegExp(`^((${DIGITS})?(?:\\.(${DIGITS})?)?(?:[eE]([-+]?\\d+))?)\\s*(\\p{L}*)\\s*`, 'u'),
);

const isoDuration = lazily(() => {
  const parts = (letters: string[]): string =>
    letters.map((letter) => `(?:([-+]?\\d+(?:[.,]\\d+)?)${letter})?`).join('');
  return new RegExp(
    `^P(?!$)${parts(['Y', 'M', 'W', 'D'])}(?:T(?!$)${parts(['H', 'M', 'S'])})?$`,
    'i',
  );
});

export function formatSpan(ns: bigint): string {
  if (ns === 0n) return '0s';
  let rest = ns < 0n ? -ns : ns;
  let text = ns < 0n ? '-' : '';
  for (const unit of ['d', 'h', 'm'] as const) {
    if (rest >= NS_PER[unit]) text += `${rest / NS_PER[unit]}${unit}`;
    rest %= NS_PER[unit];
  }
  const unit = (['s', 'ms', 'us', 'ns'] as const).find((each) => rest >= NS_PER[each]);
  if (unit === undefined) return text;
  const fraction = String((rest % NS_PER[unit]) + NS_PER[unit]).replace(/^1|0+$/g, '');
  return `${text}${rest / NS_PER[unit]}${fraction && '.'}${fraction}${unit}`;
}

function throwNoFixedLength(text: string): never {
  throwInvalid(`months and years have no fixed length: write ${quote(text)} in days, as in '30d'`);
}

function unitOf(name: string, number: string, text: string, rest: string): bigint {
  const unit = name === 'M' ? undefined : units().get(name.toLowerCase());
  if (unit !== undefined) return unit;
  const where = `in ${quote(text)}`;
  if (name === 'M') throwInvalid(`'M' ${where} could be minutes or months: write 'm' for minutes`);
  if (/^(?:y|(?:yr|year|mo|mon|mth|month)s?)$/i.test(name)) throwNoFixedLength(text);
  if (name !== '') {
    const hint = (name.length > 3 && suggest(name, [...units().keys()])) || `: use ${UNIT_NAMES}`;
    throwInvalid(`unknown unit ${quote(name)} ${where}${hint}`);
  }
  if (rest.startsWith(',')) {
    throwInvalid(`the comma ${where} could mark decimals or thousands: write '1.5s' or '1500ms'`);
  }
  if (rest.startsWith(':'))
    throwInvalid(`the colon ${where} could follow hours or minutes: write '1h30m' or '1m30s'`);
  if (rest.startsWith('_')) throwInvalid(`the '_' ${where} must stand between digits`);
  if (/^\d/.test(rest))
    throwInvalid(`${number} has no unit ${where}, or there is stray white space inside a number`);
  return throwInvalid(`${number} has no unit ${where}: add ${UNIT_NAMES}`);
}

function times(unit: bigint, whole: string, fraction: string, exponent = '0'): bigint {
  const decimals = fraction.replaceAll('_', '');
  const scaled = BigInt(whole.replaceAll('_', '') + decimals) * unit;
  const shift = BigInt(exponent) - BigInt(decimals.length);
  return shift >= 0n ? scaled * 10n ** shift : divideRounding(scaled, 10n ** -shift);
}

function parseUnits(unsigned: string, text: string): bigint {
  let [rest, total] = [unsigned, 0n];
  do {
    const [part = '', number = '', whole = '', fraction = '', exponent = '0', name = ''] =
      numberAndUnit().exec(rest) ?? [];
    if (whole + fraction === '') {
      if (/^inf(?:inity)?$/i.test(rest))
        throwInvalid(`a span is finite, so ${quote(text)} is none`);
      if (/^\s/.test(rest)) throwInvalid(`${quote(text)} has stray white space after its sign`);
      throwInvalid(`expected a number at ${quote(rest)} in ${quote(text)}`);
    }
    if (Math.abs(Number(exponent)) > LARGEST_EXPONENT)
      throwInvalid(`${quote(number)} is out of range`);
    rest = rest.slice(part.length);
    total += times(unitOf(name, number, text, rest), whole, fraction, exponent);
  } while (rest !== '');
  return total;
}

function parseIso(unsigned: string, text: string): bigint {
  const why = /\s/.test(unsigned) ? ': it has stray white space in it' : " such as 'P1DT2H30M'";
  const [, ...counts] =
    isoDuration().exec(unsigned) ??
    throwInvalid(`${quote(text)} is not an ISO 8601 duration${why}`);
  const { d, h, m, s } = NS_PER;
  // Some programs write every part, so no years and no months are fine.
  if (counts.splice(0, 2).some((count) => /[1-9]/.test(count))) throwNoFixedLength(text);
  return [WEEK, d, h, m, s].reduce((total, unit, at) => {
    const [whole = '', fraction = ''] = (counts[at] ?? '0').split(/[.,]/);
    return total + times(unit, whole, fraction);
  }, 0n);
}

export function parseSpan(text: string): bigint {
  const trimmed = trimmedValue(text, "a span such as '30s'");
  const unsigned = trimmed.replace(/^[-+]/, '');
  // Zero is the same in every unit.
  if (/^0+(?:\.0+)?$/.test(unsigned)) return 0n;
  const length = /^p/i.test(unsigned) ? parseIso(unsigned, text) : parseUnits(unsigned, text);
  return trimmed.startsWith('-') ? -length : length;
}

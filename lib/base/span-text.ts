// The text form of a span of nanoseconds.
import { quote } from './describe.js';
import { divideRounding } from './exact.js';
import { throwInvalid } from './throw.js';

export const NS_PER = {
  d: 86_400_000_000_000n,
  h: 3_600_000_000_000n,
  m: 60_000_000_000n,
  s: 1_000_000_000n,
  ms: 1_000_000n,
  us: 1_000n,
  ns: 1n,
} as const;

const UNITS = new Map<string, bigint>([
  ...Object.entries(NS_PER),
  ['min', NS_PER.m],
  ['sec', NS_PER.s],
  ['\u00b5s', NS_PER.us],
  ['\u03bcs', NS_PER.us],
]);

const UNIT_NAMES = 'd, h, m, s, ms, us or ns';
const LONGEST_TEXT = 1024;
const LARGEST_EXPONENT = 400;

/** Refuses text that no person typed, before any work is spent on it. */
export function refuseLongText(text: string): void {
  if (text.length > LONGEST_TEXT || Buffer.byteLength(text) > LONGEST_TEXT) {
    throwInvalid('the text is longer than 1 KiB');
  }
}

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

function unitOf(name: string, number: string, text: string, rest: string): bigint {
  const unit = UNITS.get(name);
  if (unit !== undefined) return unit;
  const where = `in ${quote(text)}`;
  if (name === 'M') throwInvalid(`'M' ${where} could be minutes or months: write 'm' for minutes`);
  if (name !== '') throwInvalid(`unknown unit ${quote(name)} ${where}: use ${UNIT_NAMES}`);
  if (rest.startsWith(',')) {
    throwInvalid(`the comma ${where} could mark decimals or thousands: write '1.5s' or '1500ms'`);
  }
  return throwInvalid(`${number} has no unit ${where}: add ${UNIT_NAMES}`);
}

export function parseSpan(text: string): bigint {
  refuseLongText(text);
  const trimmed = text.trim();
  const negative = trimmed.startsWith('-');
  let rest = trimmed.replace(/^[-+]/, '');
  let total = 0n;
  if (trimmed === '') throwInvalid("the text is empty: write a span such as '30s'");
  do {
    const [part = '', number = '', whole = '', fraction = '', exponent = '0', name = ''] =
      /^((\d*)(?:\.(\d*))?(?:[eE]([-+]?\d+))?)\s*(\p{L}*)\s*/u.exec(rest) ?? [];
    if (whole + fraction === '')
      throwInvalid(`expected a number at ${quote(rest)} in ${quote(text)}`);
    if (Math.abs(Number(exponent)) > LARGEST_EXPONENT)
      throwInvalid(`${quote(number)} is out of range`);
    rest = rest.slice(part.length);
    const scaled = BigInt(whole + fraction) * unitOf(name, number, text, rest);
    const shift = BigInt(exponent) - BigInt(fraction.length);
    total += shift >= 0n ? scaled * 10n ** shift : divideRounding(scaled, 10n ** -shift);
  } while (rest !== '');
  return negative ? -total : total;
}

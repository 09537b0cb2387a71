// The pid in a file that any tool or editor may have written.
import { INT32_MAX } from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { throwInvalid } from '../../base/throw.js';
import { unicodePattern } from '../../base/unicode-pattern.js';

const digitsAndInvisibles = unicodePattern(String.raw`^[\d\s\p{C}]+$`);
const digitsOfAnyScript = unicodePattern(String.raw`^\p{Nd}+$`);

// Each is known by its byte-order mark, or by where the zeros are in two characters of ASCII. One
// digit and zeros read the same in UTF-8 as in the little-endian forms.
const WIDE_ENCODINGS = [
  { name: 'UTF-32LE', width: 4, start: /^(\xff\xfe\0\0|[^\0]\0\0\0[^\0])/ },
  { name: 'UTF-32BE', width: 4, start: /^(\0\0\xfe\xff|\0\0\0[^\0](\0|$))/ },
  { name: 'UTF-16LE', width: 2, start: /^(\xff\xfe|[^\0]\0[^\0](\0|$))/ },
  { name: 'UTF-16BE', width: 2, start: /^(\xfe\xff|\0[^\0](\0|$))/ },
];

const UNREADABLE = '\ufffd';

function decode(bytes: Buffer): { text: string; encoding: string } {
  const head = bytes.toString('latin1', 0, 8);
  const wide = WIDE_ENCODINGS.find(({ start }) => start.test(head));
  if (wide === undefined) return { text: bytes.toString(), encoding: 'UTF-8, UTF-16 or UTF-32' };
  const { name, width } = wide;
  const read = name.endsWith('LE') ? 'readUIntLE' : 'readUIntBE';
  let text = '';
  for (let at = 0; at < bytes.length; at += width) {
    const code = at + width <= bytes.length ? bytes[read](at, width) : Infinity;
    text += code <= 0x10ffff ? String.fromCodePoint(code) : UNREADABLE;
  }
  return { text, encoding: name };
}

function causeOf(line: string, encoding: string): string {
  if (line.includes(UNREADABLE)) return `: it is not valid ${encoding}`;
  const stray = digitsAndInvisibles().test(line) ? /\D/u.exec(line)?.[0] : undefined;
  if (stray !== undefined) {
    const code = (stray.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');
    return `: it has ${/\s/.test(stray) ? 'white space' : 'an invisible character'} (U+${code}) in it`;
  }
  if (/^\d+$/.test(line)) return `: pids run from 1 to ${INT32_MAX}`;
  return digitsOfAnyScript().test(line) ? ': its digits are not ASCII' : '';
}

/** The pid on the first line that is not blank, or `undefined` if there is no such line. */
export function parsePid(bytes: Buffer): number | undefined {
  const { text, encoding } = decode(bytes);
  const [first = '', ...rest] = text.trim().split(/[\r\n\0]/);
  const line = first.trimEnd();
  if (line === '') {
    if (rest.join('').trim() === '') return undefined;
    throwInvalid('the pidfile has NUL bytes before its text, which is not UTF-16 or UTF-32');
  }
  const pid = /^\d+$/.test(line) ? Number(line) : 0;
  if (pid >= 1 && pid <= INT32_MAX) return pid;
  return throwInvalid(
    `the pidfile begins with ${quote(line)}, which is not a pid${causeOf(line, encoding)}`,
  );
}

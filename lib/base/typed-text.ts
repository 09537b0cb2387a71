// What the parsers of settings share: text that a person typed, and that a file may have garbled.
import { quote } from './describe.js';
import { hiddenFault } from './hints.js';
import { throwInvalid } from './throw.js';

const LONGEST_TEXT = 1024;

/** Digits, with the `_` that may stand between them, as the source of a regular expression. */
export const DIGITS = String.raw`\d+(?:_\d+)*`;

/** Takes white space and a byte-order mark off the ends, and refuses text that was decoded wrongly. */
export function trimmedText(text: string): string {
  const trimmed = text.trim();
  const fault = /[^ -~]/.test(trimmed) && hiddenFault(trimmed);
  return fault ? throwInvalid(`cannot read ${quote(text)}: ${fault}`) : trimmed;
}

/** As `trimmedText` for one value. It refuses more than a person would type, before any work. */
export function trimmedValue(text: string, example: string): string {
  if (text.length > LONGEST_TEXT || Buffer.byteLength(text) > LONGEST_TEXT) {
    throwInvalid('the text is longer than 1 KiB');
  }
  return trimmedText(text) || throwInvalid(`the text is empty: write ${example}`);
}

import { lazily } from './lazily.js';

/**
 * A regular expression with Unicode properties, made at first use. V8 looks up those of a literal as
 * it reads the source, even in a function that is never called, and that slows the import.
 */
export const unicodePattern = (source: string, flags = ''): (() => RegExp) =>
  lazily(() => new RegExp(source, `${flags}u`));

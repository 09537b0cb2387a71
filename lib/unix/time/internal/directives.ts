// The format that strftime and strptime share.

/** One `%…` of a format, or a run of other text, which has no `letter`. */
export interface Directive {
  readonly source: string;
  readonly flags: string;
  readonly width: number;
  readonly letter: string | undefined;
}

/** The directives that stand for several, as the C locale has them. */
export const COMPOSITES: Readonly<Partial<Record<string, string>>> = {
  c: '%a %b %e %H:%M:%S %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  T: '%H:%M:%S',
  x: '%m/%d/%y',
  X: '%H:%M:%S',
};

const LONGEST_REMEMBERED = 200;
const MOST_REMEMBERED = 64;

// A program uses a few formats over and over.
const remembered = new Map<string, readonly Directive[]>();

export function directivesOf(format: string): readonly Directive[] {
  const known = remembered.get(format);
  if (known !== undefined) return known;
  // E and O ask for a locale's other forms, and English has none.
  const directives = Array.from(
    format.matchAll(/%([-_0^#]*)(\d*)[EO]?([^]?)|[^%]+/gu),
    ([source, flags = '', width = 0, letter]) => ({ source, flags, width: Number(width), letter }),
  );
  if (remembered.size === MOST_REMEMBERED) remembered.clear();
  if (format.length <= LONGEST_REMEMBERED) remembered.set(format, directives);
  return directives;
}

/** The last of the flags `-`, `_` and `0`, which say how to pad. */
export function paddingOf({ flags }: Directive): string | undefined {
  return flags === '' ? undefined : flags.replace(/[#^]/g, '').at(-1);
}

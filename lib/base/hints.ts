// The ends of messages that say what probably went wrong. Each is '' where it has nothing to say.

const LONGEST_NAME = 200;

/** What went wrong in decoding `text`, if it shows the marks of that. */
export function encodingFault(text: string): string {
  if (
    /^(?:\ufffd\ufffd|\xff\xfe|\xfe\xff|\ufffe)|^\0?(?:[^\0]\0){2}|^[^\0]\0$|^\0[^\0]$/.test(text)
  )
    return 'it looks like UTF-16 that was read in another encoding';
  if (/\xef\xbb\xbf|[\xc2\xc3\xce][\x80-\xbf]/.test(text))
    return 'it looks like UTF-8 that was read in another encoding';
  return text.includes('\ufffd') ? 'it has bytes that are not UTF-8: check its encoding' : '';
}

/** What is in `text` that its author cannot see, white space aside. */
export function hiddenFault(text: string): string {
  if (text.includes('\ufeff')) return 'it has a byte-order mark, which its encoding left behind';
  const code = /[\xad\u200b-\u200f\u202a-\u202e\u2060-\u2069]/.exec(text)?.[0].charCodeAt(0);
  if (code === undefined) return encodingFault(text);
  return `it has the invisible character U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
}

/** As `hiddenFault`, for text in which white space has no place. */
export function strayFault(text: string): string {
  return hiddenFault(text) || (/\s/.test(text) ? 'it has stray white space in it' : '');
}

/** A fault as the end of a message. */
export const because = (fault: string): string => fault && `: ${fault}`;

/** Counts letters added, dropped or swapped, and `replacing` for each that is replaced. */
function editDistance(a: string, b: string, replacing: number): number {
  let before: number[] = [];
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replaced = (row[j] ?? 0) + (a[i] === b[j] ? 0 : replacing);
      const swapped = a[i] === b[j - 1] && a[i - 1] === b[j] ? (before[j - 1] ?? 0) + 1 : Infinity;
      next.push(Math.min(replaced, swapped, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    [before, row] = [row, next];
  }
  return row[b.length] ?? 0;
}

const lettersOf = (name: string): string => name.toLowerCase().replace(/[-_\s]/g, '');

/** How far what was typed is from `name`; Infinity unless it is near enough to be a slip. */
function distance(given: string, name: string): number {
  const [whole, spelt] = [lettersOf(given), lettersOf(name)];
  if (whole === spelt) return 0;
  // All of a family share SIG or O_, so that part is no sign of nearness, and may be left out.
  const family = lettersOf(/^(?:SIG(?!_)|[A-Z\d]+_)/.exec(name)?.[0] ?? '');
  const hasFamily = whole.startsWith(family);
  const [typed, wanted] = [
    hasFamily ? whole.slice(family.length) : whole,
    spelt.slice(family.length),
  ];
  const shorter = Math.min(typed.length, wanted.length);
  const words = name.split(/_|(?<=[a-z])(?=[A-Z])/).map(lettersOf);
  const isPart = words.some((_, at) =>
    [words.slice(at).join(''), family ? '' : words.slice(0, at).join('')].includes(whole),
  );
  if (typed === wanted || (isPart && whole.length > 2)) return 1;
  // Another letter makes another word of a short one: uid, gid, pid.
  const edits = editDistance(typed, wanted, shorter > 3 ? 1 : 2);
  const isCutShort = shorter > 2 && wanted.startsWith(typed);
  const allowed = shorter < 2 ? 0 : shorter > 7 || isCutShort ? 2 : 1;
  return edits <= allowed ? edits + (hasFamily ? 0 : 1) : Infinity;
}

/** The end of a message about a misspelt name: the nearest of `names`, if any is near. */
export function suggest(given: unknown, names: readonly string[]): string {
  if (typeof given !== 'string' || given.length > LONGEST_NAME) return '';
  const fault = hiddenFault(given) || (given === given.trim() ? '' : strayFault(given));
  let [nearest, best] = ['', Infinity];
  for (const name of names) {
    const far = distance(given, name);
    if (far < best) [nearest, best] = [name, far];
  }
  return because(fault) + (nearest && `; did you mean '${nearest}'?`);
}

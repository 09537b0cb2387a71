const LONGEST = 200;

/** Quotes text for a message: on one line, and short whatever its length. */
export function quote(text: string): string {
  const shown = JSON.stringify(text.slice(0, LONGEST))
    .slice(1, -1)
    .replace(/[\u007f-\u009f\u2028\u2029]/g, (character) => {
      return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    });
  return text.length > LONGEST ? `'${shown}…'` : `'${shown}'`;
}

/** Names a value for a message, without running any of its code. */
export function describe(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return quote(value);
    case 'bigint':
      return BigInt.asIntN(256, value) === value ? `${value}n` : 'a huge bigint';
    case 'function':
      return 'a function';
    case 'symbol':
      return 'a symbol';
    case 'object':
      if (value === null) return 'null';
      return Array.isArray(value) ? 'an array' : 'an object';
    default:
      return String(value);
  }
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replaced = (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(replaced, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

/** The end of a message about a misspelt name: the nearest of `names`, if any is near. */
export function suggest(given: unknown, names: readonly string[]): string {
  if (typeof given !== 'string' || given.length > LONGEST) return '';
  const typed = given.toLowerCase();
  let nearest = '';
  let best = Math.max(2, typed.length / 3) + 1;
  for (const name of names) {
    const spelt = name.toLowerCase();
    const lacksPrefix = typed.length > 2 && spelt.endsWith(typed);
    const distance = Math.min(editDistance(typed, spelt), lacksPrefix ? 1 : Infinity);
    if (distance < best) [nearest, best] = [name, distance];
  }
  return nearest && `; did you mean '${nearest}'?`;
}

/** The key under which Node's `console.log` looks for a custom form. */
export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

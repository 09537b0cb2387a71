// The last steps for an expanded word: splitting it at IFS, and matching file names.
import { glob } from '../../fs/internal/glob.js';

/** Part of an expanded word. Only what was `expanded` is split, and what is `quoted` is no pattern. */
export interface Piece {
  readonly text: string;
  readonly origin: 'quoted' | 'written' | 'expanded';
}

export const textOf = (pieces: readonly Piece[]): string => pieces.map(({ text }) => text).join('');

export function patternOf(pieces: readonly Piece[]): string {
  return pieces
    .map(({ text, origin }) =>
      origin === 'quoted' ? text.replace(/[-\\*?[\]!^:=.]/g, '\\$&') : text,
    )
    .join('');
}

function split(pieces: readonly Piece[], separators: string): Piece[][] {
  const fields: Piece[][] = [];
  let field: Piece[] = [];
  // White space and one other separator beside it end only one field between them.
  let endedByWhite = false;
  const add = (piece: Piece): void => {
    if (piece.text === '' && piece.origin !== 'quoted') return;
    field.push(piece);
    endedByWhite = false;
  };
  for (const piece of pieces) {
    const { text, origin } = piece;
    let [start, at] = [0, 0];
    for (const character of origin === 'expanded' ? text : '') {
      at += character.length;
      if (!separators.includes(character)) continue;
      add({ text: text.slice(start, at - character.length), origin });
      start = at;
      const isWhite = ' \t\n'.includes(character);
      if (isWhite && field.length === 0) continue;
      if (!endedByWhite) fields.push(field);
      [field, endedByWhite] = [[], isWhite];
    }
    add({ text: text.slice(start), origin });
  }
  if (field.length > 0) fields.push(field);
  return fields;
}

export function fieldsOf(pieces: readonly Piece[], separators: string): string[] {
  return split(pieces, separators).flatMap((field) => {
    const isPattern = field.some(({ text, origin }) => origin !== 'quoted' && /[*?[]/.test(text));
    const paths = isPattern ? glob(patternOf(field)) : [];
    return paths.length > 0 ? paths : textOf(field);
  });
}

import * as arg from '../../base/arguments.js';
import type { OrErrno } from '../addon/types.js';
import { type ErrorSubject, type SysResult, valueResult } from './call.js';

/** How a call gives names: as text, where bytes that are not UTF-8 become U+FFFD, or as they are. */
export type NameEncoding = 'utf8' | 'buffer';

/** A name in an encoding. */
export type Name<E extends NameEncoding> = E extends 'buffer' ? Buffer : string;

/** Options for a call that gives names. */
export interface EncodingOptions<E extends NameEncoding> {
  /** `'buffer'` gives names as their exact bytes; `'utf8'`, the default, as text. */
  encoding?: E | undefined;
}

export function wantsBuffer(options: EncodingOptions<NameEncoding> | undefined): boolean {
  const { encoding = 'utf8' } = arg.options(options, ['encoding']);
  return arg.oneOf(encoding, 'encoding', ['utf8', 'buffer']) === 'buffer';
}

/** For a call that gives a name in the encoding that `wantsBuffer` asked for. */
export const nameResult = valueResult as <E extends NameEncoding>(
  reply: OrErrno<Buffer | string>,
  syscall: string,
  subject?: ErrorSubject,
) => SysResult<Name<E>>;

/** The names in a list where each is followed by the ASCII character `end`. */
export function splitNames<N extends string | Buffer>(list: N, end: string): N[] {
  if (typeof list === 'string') return list.split(end).slice(0, -1) as N[];
  const names: Buffer[] = [];
  for (let start = 0, at; (at = list.indexOf(end.charCodeAt(0), start)) >= 0; start = at + 1) {
    names.push(list.subarray(start, at));
  }
  return names as N[];
}

// Not the C library's: glibc's %s takes every time for local, and musl lacks most flags.
import * as arg from '../../base/arguments.js';
import { call, type SysResult, throwErrno } from '../../sys/call/call.js';
import { isoWeekOf, modulo, MONTHS, WEEKDAYS, weekOf } from './internal/days.js';
import { COMPOSITES, type Directive, directivesOf, paddingOf } from './internal/directives.js';
import {
  decodeTm,
  encodeTm,
  GMTOFF,
  type Tm,
  type TmInput,
  WDAY,
  YDAY,
  ZONE,
} from './internal/tm.js';
import { place, throwIfForeignZone } from './internal/zones.js';

interface Moment {
  readonly tm: Tm;
  /** These two end the call if the offset cannot be known. */
  seconds(): number;
  offset(): number;
}

const LONGEST = 2 ** 28;

function numberOf(letter: string, moment: Moment): [value: number, digits: number] | undefined {
  const { tm_sec, tm_min, tm_hour, tm_mday, tm_mon, tm_year, tm_wday, tm_yday } = moment.tm;
  const year = tm_year + 1900;
  // prettier-ignore
  switch (letter) {
    case 'C': return [Math.floor(year / 100), 1];
    case 'd': case 'e': return [tm_mday, 2];
    case 'g': return [modulo(isoWeekOf(year, tm_yday, tm_wday)[0], 100), 2];
    case 'G': return [isoWeekOf(year, tm_yday, tm_wday)[0], 1];
    case 'H': case 'k': return [tm_hour, 2];
    case 'I': case 'l': return [tm_hour > 12 ? tm_hour - 12 : tm_hour || 12, 2];
    case 'j': return [tm_yday + 1, 3];
    case 'm': return [tm_mon + 1, 2];
    case 'M': return [tm_min, 2];
    case 's': return [moment.seconds(), 1];
    case 'S': return [tm_sec, 2];
    case 'u': return [modulo(tm_wday - 1, 7) + 1, 1];
    case 'U': return [weekOf(tm_yday, tm_wday, 0), 2];
    case 'V': return [isoWeekOf(year, tm_yday, tm_wday)[1], 2];
    case 'w': return [tm_wday, 1];
    case 'W': return [weekOf(tm_yday, tm_wday, 1), 2];
    case 'y': return [modulo(year, 100), 2];
    case 'Y': return [year, 1];
    default: return undefined;
  }
}

function textOf(letter: string, moment: Moment): string | undefined {
  const { tm_hour, tm_mon, tm_wday, tm_zone } = moment.tm;
  // prettier-ignore
  switch (letter) {
    case 'a': return WEEKDAYS[tm_wday]?.slice(0, 3) ?? '?';
    case 'A': return WEEKDAYS[tm_wday] ?? '?';
    case 'b': case 'h': return MONTHS[tm_mon]?.slice(0, 3) ?? '?';
    case 'B': return MONTHS[tm_mon] ?? '?';
    case 'n': return '\n';
    case 'p': return tm_hour > 11 ? 'PM' : 'AM';
    case 'P': return tm_hour > 11 ? 'pm' : 'am';
    case 't': return '\t';
    case 'Z': return tm_zone === undefined || tm_zone === '' ? render('%z', moment) : tm_zone;
    case '%': return '%';
    default: return COMPOSITES[letter] && render(COMPOSITES[letter], moment);
  }
}

function padded(sign: string, size: number, least: number, padding: string): string {
  if (padding === '0') return sign + String(size).padStart(least - sign.length, '0');
  return `${sign}${size}`.padStart(padding === '_' ? least : 0);
}

function cased(text: string, { flags, letter = '' }: Directive): string {
  if (flags === '' || letter === 'P') return text;
  if (flags.includes('#') && 'pZ'.includes(letter)) return text.toLowerCase();
  const isUpper = flags.includes('^') || (flags.includes('#') && 'aAbBh'.includes(letter));
  return isUpper ? text.toUpperCase() : text;
}

function convert(directive: Directive, letter: string, moment: Moment): string {
  const { source, width } = directive;
  const padding = paddingOf(directive);
  if (letter === 'z') {
    const offset = moment.offset();
    const minutes = Math.floor(Math.abs(offset) / 60);
    const size = 100 * Math.floor(minutes / 60) + (minutes % 60);
    return padded(offset < 0 ? '-' : '+', size, Math.max(5, width), padding ?? '0');
  }
  const number = numberOf(letter, moment);
  if (number === undefined) return cased(textOf(letter, moment) ?? source, directive);
  const [value, digits] = number;
  const usual = 'ekls'.includes(letter) ? '_' : '0';
  return padded(value < 0 ? '-' : '', Math.abs(value), Math.max(digits, width), padding ?? usual);
}

function render(format: string, moment: Moment): string {
  let text = '';
  for (const directive of directivesOf(format)) {
    const { source, letter, width } = directive;
    if (text.length + width > LONGEST) throwErrno('EOVERFLOW', 'the text would pass 256 MiB');
    if (letter === undefined) text += source;
    else
      text += convert(directive, letter, moment).padStart(
        width,
        paddingOf(directive) === '0' ? '0' : ' ',
      );
  }
  return text;
}

/**
 * Formats a calendar time, with glibc's directives, flags and widths on any C library. `%z`, `%Z` and
 * `%s` follow the Tm's own offset and zone, or the local zone's if it has no offset. See strftime(3).
 */
export function strftime(tm: TmInput, format: string): SysResult<string> {
  return call('Unix.strftime', () => {
    const fields = encodeTm(tm);
    arg.cString(format, 'format');
    return place(fields).map(([seconds, placed]) => {
      const shown = decodeTm(fields);
      if (tm.tm_wday === undefined) shown.tm_wday = placed[WDAY];
      if (tm.tm_yday === undefined) shown.tm_yday = placed[YDAY];
      if (shown.tm_gmtoff === undefined) shown.tm_zone ??= placed[ZONE];
      const known = (value: number): number => {
        throwIfForeignZone(fields, seconds);
        return value;
      };
      return render(format, {
        tm: shown,
        seconds: () => known(seconds),
        offset: () => known(shown.tm_gmtoff ?? placed[GMTOFF] ?? 0),
      });
    });
  });
}

import { binding } from '../../sys/addon/binding.js';
import { cBytes } from '../../sys/call/bytes.js';
import { call, flagResult, type SysResult } from '../../sys/call/call.js';
import { flagSet, pick } from '../../sys/call/constants.js';

const native = binding('unix/fs/fnmatch');

const MATCH_FLAGS = [
  'FNM_NOESCAPE',
  'FNM_PATHNAME',
  'FNM_PERIOD',
  'FNM_FILE_NAME',
  'FNM_LEADING_DIR',
  'FNM_CASEFOLD',
] as const;

/** A flag of fnmatch(3). */
export type MatchFlag = (typeof MATCH_FLAGS)[number];

const matchFlags = flagSet(pick(native, MATCH_FLAGS));

/** Whether a name matches a shell pattern. With FNM_PATHNAME, that has at most 64 slashes. See fnmatch(3). */
export function fnmatch(
  pattern: string | Uint8Array,
  name: string | Uint8Array,
  flags: readonly MatchFlag[] = [],
): SysResult<boolean> {
  return call('Unix.fnmatch', () =>
    flagResult(
      native.fnmatch(
        cBytes(pattern, 'pattern'),
        cBytes(name, 'name'),
        matchFlags.encode(flags, 'flags'),
      ),
      'fnmatch',
    ),
  );
}

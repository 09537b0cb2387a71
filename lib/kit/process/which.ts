import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { call, errorResult, orThrow, type SysResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { access } from '../../unix/fs/attributes.js';
import { getcwd } from '../../unix/fs/directories.js';
import { stat } from '../../unix/fs/stat.js';
import { candidates, searchPathOf } from '../../unix/process/internal/program.js';

/** Options for {@link which}. */
export interface WhichOptions {
  /** The directories to look in; this process's PATH by default. */
  searchPath?: readonly string[] | undefined;
}

/** The absolute path of the program that a name would start: ENOENT, or EACCES if it is not executable. */
export function which(prog: string, options?: WhichOptions): SysResult<string> {
  return call('Process.which', () => {
    const searchPath = searchPathOf(arg.options(options, ['searchPath']).searchPath, 'searchPath');
    let errno = Errno.ENOENT;
    for (const path of candidates(arg.cString(prog, 'prog'), searchPath) as string[]) {
      const found = stat(path);
      if (!found.ok) continue;
      if (found.value.kind === 'S_REG' && access(path, ['X_OK']).ok) {
        return ok(
          path.startsWith('/')
            ? path
            : `${orThrow(getcwd()).replace(/\/$/, '')}/${path.replace(/^(\.\/)+/, '')}`,
        );
      }
      errno = Errno.EACCES;
    }
    return errorResult(-errno, 'which', prog);
  });
}

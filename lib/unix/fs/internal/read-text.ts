import { ok } from '../../../base/result.js';
import type { Path } from '../../../sys/call/bytes.js';
import type { SysResult } from '../../../sys/call/call.js';
import { withFile } from '../with-file.js';
import { read } from '../../io/read-write.js';

/** All of a small file of the kernel's, which may claim to be empty. */
export function readText(path: Path): SysResult<string> {
  return withFile(path, ['O_RDONLY'], (fd): SysResult<string> => {
    const buffer = Buffer.allocUnsafe(4096);
    for (let text = ''; ;) {
      const count = read(fd, buffer);
      if (!count.ok) return count;
      if (count.value === 0) return ok(text);
      text += buffer.toString('latin1', 0, count.value);
    }
  }).andThen((text) => text);
}

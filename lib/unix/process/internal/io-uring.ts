import { binding } from '../../../sys/addon/binding.js';
import { throwErrno } from '../../../sys/call/call.js';
import { hasLibuv, isSupported } from '../../../sys/node/platform.js';

const native = binding('unix/process/internal/io-uring');

/** A ring keeps the ids that it was made with, so `node:fs` would too. Node refuses in the same cases. */
export function throwIfIdsCannotChange(): void {
  const hasIt = isSupported && hasLibuv && /^1\.4[5-8]\./.test(process.versions.uv);
  if (hasIt && native.libuvMayUseIt()) {
    throwErrno(
      'EPERM',
      'libuv may be using io_uring, which would keep the old ids (CVE-2024-22017): start Node with UV_USE_IO_URING=0',
    );
  }
}

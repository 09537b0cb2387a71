// Timeouts of any length. Node's own fire at once when given more than 24 days.
import { INT32_MAX } from '../../base/arguments.js';

/** Calls `expire` no sooner than `ns` from now, unless the result is called first. It holds no ref. */
export function setTimeoutNs(ns: bigint, expire: () => void): () => void {
  const end = process.hrtime.bigint() + ns;
  const arm = (left: bigint): NodeJS.Timeout =>
    setTimeout(
      () => {
        const still = end - process.hrtime.bigint();
        if (still > 0n) timer = arm(still);
        else expire();
      },
      Math.min(Math.ceil(Number(left) / 1e6), INT32_MAX),
    ).unref();
  let timer = arm(ns);
  return () => {
    clearTimeout(timer);
  };
}

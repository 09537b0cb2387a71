import { INT32_MAX } from '../../../base/arguments.js';

/**
 * Calls `stalled` once `state` has given the same for `ms`, unless the result is called first. It only
 * looks now and then, so a busy connection pays nothing for each transfer, and it may be a quarter late.
 * It holds no ref.
 */
export function whenStalled(ms: number, state: () => string, stalled: () => void): () => void {
  let [last, since] = [state(), performance.now()];
  let secondLook: NodeJS.Immediate | undefined;
  const isStalled = (): boolean => {
    const [current, now] = [state(), performance.now()];
    if (current !== last) [last, since] = [current, now];
    return now - since >= ms;
  };
  // After the loop has been held up, timers run before the I/O that came meanwhile.
  const look = (): void => {
    if (!isStalled()) return;
    secondLook = setImmediate(() => {
      if (isStalled()) stalled();
    });
  };
  const timer = setInterval(look, Math.min(Math.ceil(ms / 8), INT32_MAX)).unref();
  return () => {
    clearInterval(timer);
    clearImmediate(secondLook);
  };
}

// Timers for our own scheduling. A test's fake ones would stall calls that name no time at all.
import { nodeTimers } from './builtins.js';

type Timers = Pick<
  typeof globalThis,
  | 'setImmediate'
  | 'clearImmediate'
  | 'setTimeout'
  | 'clearTimeout'
  | 'setInterval'
  | 'clearInterval'
>;

const NAMES = ['setImmediate', 'setTimeout', 'setInterval'] as const;

function copyIfReal(timers: Timers): Timers | undefined {
  // The fakes of node:test, sinon, jest and vitest all go by other names.
  if (NAMES.some((name) => (timers[name] as { name: string } | undefined)?.name !== name))
    return undefined;
  const { setImmediate, clearImmediate, setTimeout, clearTimeout, setInterval, clearInterval } =
    timers;
  return { setImmediate, clearImmediate, setTimeout, clearTimeout, setInterval, clearInterval };
}

let kept = copyIfReal(globalThis);

/** Node's timers as they were before anything faked them, or if that was too early, as they are now. */
export const realTimers = (): Timers => (kept ??= copyIfReal(nodeTimers())) ?? nodeTimers();

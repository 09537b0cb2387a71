// On Bun and Deno, the addon reaches the event loop through Node-API alone.
import { binding } from '../addon/binding.js';

/** Gives the addon its way to the loop's next turn, which fake timers must not take away later. */
export function joinLoopWithoutLibuv(): void {
  const real = setImmediate;
  binding('sys/async/node-api-loop').scheduleWith((answer: () => void) => void real(answer));
}

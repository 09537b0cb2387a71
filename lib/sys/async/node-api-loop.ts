// On Bun and Deno, the addon reaches the event loop through Node-API alone.
import { realTimers } from '../../base/real-timers.js';
import { binding } from '../addon/binding.js';

/** Gives the addon its way to the loop's next turn. */
export function joinLoopWithoutLibuv(): void {
  binding('sys/async/node-api-loop').scheduleWith(
    (answer: () => void) => void realTimers().setImmediate(answer),
  );
}

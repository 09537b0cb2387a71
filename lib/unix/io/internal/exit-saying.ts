import { stderr } from '../descriptors.js';
import { write } from '../read-write.js';

/** Prints `reason` after the script's name, past Node's queue, and exits. */
export function exitSaying(reason: string, code: number): never {
  write(stderr, `${process.argv[1] ?? process.argv0}: ${reason}\n`.toWellFormed());
  return process.exit(code);
}

// What never changes about a socket, kept so that each message need not ask the kernel again.
import { type FdState, findFdState } from '../../../sys/descriptors/fd-state.js';

const tables: WeakMap<FdState, unknown>[] = [];

/** Remembers what `ask` says of a FileDescr. Any other descriptor can close unseen, so is asked each time. */
export function socketFact<T>(ask: (fd: number) => T | undefined): (fd: number) => T | undefined {
  const known = new WeakMap<FdState, T | undefined>();
  tables.push(known);
  return (fd) => {
    const fdState = findFdState(fd);
    if (fdState?.owner === undefined) return ask(fd);
    let fact = known.get(fdState);
    if (fact === undefined) known.set(fdState, (fact = ask(fd)));
    return fact;
  };
}

/** For when the number comes to mean another file. */
export function forgetSocketFacts(fdState: FdState): void {
  for (const known of tables) known.delete(fdState);
}

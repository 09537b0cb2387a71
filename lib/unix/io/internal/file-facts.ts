// What is known of the open file behind a descriptor. It holds until dup2 puts another there.
import { type FdState, findFdState } from '../../../sys/descriptors/fd-state.js';

const tables: WeakMap<FdState, unknown>[] = [];

/** A table whose entry for a descriptor goes when that is closed, or comes to mean another file. */
export function factTable<T>(): WeakMap<FdState, T> {
  const table = new WeakMap<FdState, T>();
  tables.push(table);
  return table;
}

/** Remembers what `ask` says of a FileDescr. Any other descriptor can close unseen, so is asked each time. */
export function rememberedFact<T>(
  ask: (fd: number) => T | undefined,
): (fd: number) => T | undefined {
  const known = factTable<T | undefined>();
  return (fd) => {
    const fdState = findFdState(fd);
    if (fdState?.owner === undefined) return ask(fd);
    let fact = known.get(fdState);
    if (fact === undefined) known.set(fdState, (fact = ask(fd)));
    return fact;
  };
}

export function forgetFacts(fdState: FdState): void {
  for (const table of tables) table.delete(fdState);
}

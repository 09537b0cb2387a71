// What Node keeps private of `process`.

/** Has `process.exit` end in `exit`, in place of Node's own shutdown. */
export function replaceReallyExit(exit: (code: unknown) => never): void {
  Object.assign(process, { reallyExit: exit });
}

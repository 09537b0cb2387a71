export { Group, Passwd, getgrouplist, getgrouplistAsync, getlogin, username } from './accounts.js';
export { errorMessage, handleUnixError, retryUntilNoEintr } from './errors.js';
export { Mman, gethostname, sethostname, sysconf, sysconfExn, uname } from './machine.js';
export type { MlockFlag, SysconfName, Utsname } from './machine.js';
/** Terminals and their settings. */
export * as TerminalIo from './terminal.js';
export { wordexp } from './wordexp.js';
export type { WordexpOptions } from './wordexp.js';

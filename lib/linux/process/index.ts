export { capget, capset } from './capabilities.js';
export type { Capabilities, Capability } from './capabilities.js';
/** Control groups, version 2: limits and accounting for a set of processes. See cgroups(7). */
export * as Cgroup from './cgroup.js';
/** The kernel's sandbox for programs without privileges. See landlock(7). */
export * as Landlock from './landlock.js';
/** Descriptors that stand for processes. */
export * as Pidfd from './pidfd.js';
export {
  prGetChildSubreaper,
  prGetDumpable,
  prGetName,
  prGetNoNewPrivs,
  prGetPdeathsig,
  prSetChildSubreaper,
  prSetDumpable,
  prSetKeepcaps,
  prSetNameFirst16,
  prSetNoNewPrivs,
  prSetPdeathsig,
} from './prctl.js';
/** What /proc says of running processes. */
export * as Proc from './proc.js';
export {
  getpriority,
  schedGetaffinity,
  schedSetaffinity,
  schedSetaffinityThisThread,
  setpriority,
} from './scheduling.js';
export { getfsgid, getfsuid, setfsgid, setfsuid } from './fsuid.js';
/** Signals with their sender and value, real-time ones included. */
export * as Signals from './signals.js';
export { sigqueue } from './sigqueue.js';

export { createProcess, createProcessEnv, createProcessWithFds } from './create-process.js';
export type { Command, CommandWithEnv, FdSpec, Generated, ProcessInfo } from './create-process.js';
export {
  getegid,
  geteuid,
  getgid,
  getgroups,
  getresgid,
  getresuid,
  getuid,
  initgroups,
  setegid,
  seteuid,
  setgid,
  setgroups,
  setresgid,
  setresuid,
  setuid,
} from './credentials.js';
export type { Ids } from './credentials.js';
export { Env, environment, putenv, unsetenv } from './environment.js';
export type { ExpandOptions } from './environment.js';
export { exec } from './exec.js';
export { fork } from './fork.js';
export type { Forked } from './fork.js';
export type { IdRange, LandlockRules, NamespaceFlag } from './internal/confinement.js';
export type { PreexecStep } from './internal/preexec-step.js';
export type { Argument, Program } from './internal/program.js';
export type { Bindings } from './internal/variables.js';
export {
  abort,
  exitImmediately,
  getpgid,
  getpid,
  getppid,
  getppidExn,
  getsid,
  gettid,
  nice,
  setpgid,
  setsid,
} from './process.js';
export { ResourceUsage, times } from './resource-usage.js';
export type { ProcessTimes, UsageOf } from './resource-usage.js';
export { RLimit } from './rlimit.js';
export type { Resource } from './rlimit.js';
export { Scheduler } from './scheduler.js';
export type { Policy, Scheduling } from './scheduler.js';
export {
  closeProcess,
  closeProcessFull,
  closeProcessIn,
  closeProcessOut,
  openProcess,
  openProcessFull,
  openProcessIn,
  openProcessOut,
  system,
  systemAsync,
} from './shell.js';
export type { ProcessChannels } from './shell.js';
export { kill, killGroup, pause, sigpending, sigprocmask } from './signals.js';
export type { MaskCommand } from './signals.js';
export { forkExec, forkExecAsync } from './spawn.js';
export type { ForkExecOptions } from './spawn.js';
export {
  wait,
  waitAsync,
  waitNohang,
  waitNohangUntraced,
  waitUntraced,
  waitUntracedAsync,
  waitWithResourceUsage,
  waitWithResourceUsageAsync,
  waitpid,
  waitpidAsync,
  waitpidExn,
} from './wait.js';
export type { WaitOn, Waited, WaitedWithUsage } from './wait.js';

export type { Principal } from './internal/account.js';
export { spawn } from './child.js';
export type { Child, TerminateOptions } from './child.js';
export type { SpawnOptions, Stdio } from './internal/launch.js';
export * from './orphans.js';
export * from './run.js';
export * from './which.js';

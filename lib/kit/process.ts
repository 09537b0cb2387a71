export type { Principal } from './account.js';
export { spawn } from './child.js';
export type { Child, TerminateOptions } from './child.js';
export type { SpawnOptions, Stdio } from './launch.js';
export * from './orphans.js';
export * from './run.js';
export * from './which.js';

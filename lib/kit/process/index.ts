export * from './spawn.js';
export type { Child, TerminateOptions } from './child.js';
export type { Principal } from './internal/account.js';
export type { ConfinementOptions } from './internal/limits.js';
export type { LandlockRules } from '../../unix/process/internal/confinement.js';
export type { SpawnOptions, Stdio } from './spawn-options.js';
export { reapOrphans } from './orphans.js';
export type { ReapOptions } from './orphans.js';
export { output } from './output.js';
export { pipeline } from './pipeline.js';
export type { PipelineCompleted, PipelineError, Stage, StageOptions } from './pipeline.js';
export { ProcessError } from './process-error.js';
export { run } from './run.js';
export type {
  Completed,
  Output,
  OutputEncoding,
  OutputName,
  Ran,
  RunError,
  RunOptions,
} from './run-options.js';
export { which } from './which.js';
export type { WhichOptions } from './which.js';

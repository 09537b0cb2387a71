export { tryLock, withLock } from './with-lock.js';
export type { LockOptions, TryLockOptions } from './with-lock.js';
export { writeAtomically, writeAtomicallyAsync } from './write-atomically.js';
export type { WriteOptions } from './write-atomically.js';

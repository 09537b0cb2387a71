export * from './with-lock.js';
export * from './write-atomically.js';

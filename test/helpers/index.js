export * from './accounts.js';
export * from './children.js';
export * from './copy.js';
export * from './harness.js';
export * from './proc.js';
export * from './sockets.js';

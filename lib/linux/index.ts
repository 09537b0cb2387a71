export { isSupported } from '../sys/node/platform.js';
export * from './time/index.js';
export * from './io/index.js';
export * from './fs/index.js';
export * from './net/index.js';
export * from './process/index.js';
export * from './system/index.js';

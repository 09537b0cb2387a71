// Node's modules, loaded at first use: importing them all would double our start-up time.
import type { Cluster } from 'node:cluster';
import { lazily } from './lazily.js';

export const nodeAsyncHooks = lazily(() => process.getBuiltinModule('node:async_hooks'));
export const nodeBuffer = lazily(() => process.getBuiltinModule('node:buffer'));
export const nodeCluster = lazily(
  () => process.getBuiltinModule('node:cluster') as unknown as Cluster,
);
export const nodeDgram = lazily(() => process.getBuiltinModule('node:dgram'));
export const nodeFs = lazily(() => process.getBuiltinModule('node:fs'));
export const nodeHttp = lazily(() => process.getBuiltinModule('node:http'));
export const nodeNet = lazily(() => process.getBuiltinModule('node:net'));
export const nodeOs = lazily(() => process.getBuiltinModule('node:os'));
export const nodePath = lazily(() => process.getBuiltinModule('node:path'));
export const nodeStream = lazily(() => process.getBuiltinModule('node:stream'));
export const nodeTimers = lazily(() => process.getBuiltinModule('node:timers'));
export const nodeUrl = lazily(() => process.getBuiltinModule('node:url'));
export const nodeUtil = lazily(() => process.getBuiltinModule('node:util'));
export const nodeWorkers = lazily(() => process.getBuiltinModule('node:worker_threads'));

// Every Node has loaded this already, but an `import` of it would build a module around it.
export const { EventEmitter } = process.getBuiltinModule('node:events');
export type EventEmitter = InstanceType<typeof EventEmitter>;

// What Node keeps private of its sockets. test/sys/node says which part a new Node has changed.
import type { Cluster } from 'node:cluster';
import type { Socket as DgramSocket } from 'node:dgram';
import type { Server, Socket } from 'node:net';
import { EventEmitter, nodeDgram, nodeNet } from '../../base/builtins.js';

interface Handle {
  readonly fd?: number;
  close(...args: unknown[]): unknown;
}

interface NetInternals {
  readonly _handle?: Handle | null;
  _unrefTimer?(): void;
  _listen2(address: null, port: null, family: null, backlog: number, fd: number): void;
}

const internalsOf = (value: Socket | Server): NetInternals => value as unknown as NetInternals;

interface DgramState {
  readonly handle?: (Handle & { recvStart?(): unknown; recvStop?(): unknown }) | null;
  connectState: number;
}

let dgramStateKey: symbol | undefined;

export function stateOfDgram(socket: DgramSocket): DgramState | undefined {
  const fields = socket as unknown as Record<symbol, DgramState | undefined>;
  dgramStateKey ??= Object.getOwnPropertySymbols(fields).find(
    (key) => fields[key]?.handle !== undefined,
  );
  return dgramStateKey && fields[dgramStateKey];
}

/** The number that one of Node's objects has now: -1 for none, `undefined` if it never has one. */
export function currentFdOf(value: object): number | undefined {
  if (!(value instanceof EventEmitter) && !('sync' in value)) return undefined;
  const { Socket, Server } = nodeNet();
  if (value instanceof Socket || value instanceof Server)
    return internalsOf(value)._handle?.fd ?? -1;
  const { fd } = value as { fd?: unknown };
  if (typeof fd === 'number') return fd;
  if (value instanceof nodeDgram().Socket) return stateOfDgram(value)?.handle?.fd ?? -1;
  return fd === null ? -1 : undefined;
}

export function isNodeSocket(value: unknown): value is Socket {
  return value instanceof EventEmitter && value instanceof nodeNet().Socket;
}

export function isNodeServer(value: unknown): value is Server {
  return value instanceof EventEmitter && value instanceof nodeNet().Server;
}

/** Whether `value` is a server whose connections the primary of node:cluster accepts for it. */
export function isServedByPrimary(value: object): boolean {
  const handle = isNodeServer(value) && internalsOf(value)._handle;
  if (!handle || 'fd' in handle) return false;
  return (process.getBuiltinModule('node:cluster') as unknown as Cluster).isWorker;
}

const watchedHandles = new WeakSet<Handle>();

/**
 * Calls `listener` just before a server closes its descriptor: its 'close' event waits for the last
 * connection. Only the first listener for each descriptor is kept.
 */
export function beforeServerCloses(server: Server, listener: (fd: number) => void): void {
  const handle = internalsOf(server)._handle;
  if (!handle || watchedHandles.has(handle)) return;
  watchedHandles.add(handle);
  const close = handle.close.bind(handle);
  handle.close = (...args) => {
    listener(handle.fd ?? -1);
    return close(...args);
  };
}

/** The key of a field that Node keeps under a symbol. */
export function symbolOf(owner: object, description: string): symbol | undefined {
  return Object.getOwnPropertySymbols(owner).find((key) => key.description === description);
}

/** Keeps a socket's idle timeout from firing while we move data past Node. */
export function refreshIdleTimeout(socket: Socket): void {
  internalsOf(socket)._unrefTimer?.();
}

/** Whether it is a TLS socket that has yet to emit 'secure'. */
export const isInHandshake = (stream: object): boolean =>
  'encrypted' in stream &&
  (stream as { _secureEstablished?: boolean })._secureEstablished === false;

/** A `net.Socket` that owns `fd`. Unless it is `connected`, Node does not start to read. */
export function socketOnFd(fd: number, allowHalfOpen: boolean, connected: boolean): Socket {
  const settings = { fd, readable: true, writable: true, allowHalfOpen, manualStart: !connected };
  return new (nodeNet().Socket)(settings);
}

/** What `listen` ends in. That would take a cluster worker's descriptor for one of the primary's. */
export function listenOnFd(server: Server, fd: number, backlog: number): void {
  internalsOf(server)._listen2(null, null, null, backlog, fd);
}

/** Node does not work out for itself that a descriptor is connected. */
export function markConnected(socket: DgramSocket): void {
  const CONNECTED = 2;
  const state = stateOfDgram(socket);
  if (state) state.connectState = CONNECTED;
}

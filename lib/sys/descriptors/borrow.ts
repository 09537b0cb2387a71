// Finds the descriptor behind each kind of object that can lend one.
import type { Socket as DgramSocket } from 'node:dgram';
import type { FileHandle } from 'node:fs/promises';
import type { Server, Socket } from 'node:net';
import * as arg from '../../base/arguments.js';
import { EventEmitter, nodeDgram, nodeNet, nodeUtil } from '../../base/builtins.js';
import { throwTypeError } from '../../base/throw.js';
import { throwErrno } from '../call/call.js';
import { type FileDescr, openSlotOf } from './file-descr.js';

/** Anything that can lend a descriptor to a call. The call neither keeps nor closes it. */
export type Fd =
  | number
  | FileDescr
  | FileHandle
  | Socket
  | Server
  | DgramSocket
  | (NodeJS.EventEmitter & { readonly fd: number });

interface Handle {
  readonly fd?: number;
}

/** The parts of Node's objects that lead to their descriptors. */
interface Lender {
  readonly fd?: unknown;
  readonly _handle?: Handle | null;
  readonly destroyed?: boolean;
  readonly encrypted?: boolean;
}

interface DgramState {
  readonly handle?: Handle | null;
  connectState: number;
}

type DgramInternals = Record<symbol, DgramState | undefined>;

let dgramState: symbol | undefined;

export function stateOfDgram(value: object): DgramState | undefined {
  const socket = value as DgramInternals;
  dgramState ??= Object.getOwnPropertySymbols(socket).find(
    (key) => socket[key]?.handle !== undefined,
  );
  return dgramState && socket[dgramState];
}

/** The number that one of Node's objects has now: -1 for none, `undefined` if it never has one. */
export function currentNumber(value: object): number | undefined {
  if (!(value instanceof EventEmitter) && !('sync' in value)) return undefined;
  const lender = value as Lender;
  const { Socket, Server } = nodeNet();
  if (value instanceof Socket || value instanceof Server) return lender._handle?.fd ?? -1;
  if (typeof lender.fd === 'number') return lender.fd;
  if (value instanceof nodeDgram().Socket) return stateOfDgram(value)?.handle?.fd ?? -1;
  return lender.fd === null ? -1 : undefined;
}

function borrowFromNode(value: object, name: string): number {
  const fd = currentNumber(value) ?? notAnFd(value, name);
  if (fd >= 0) return arg.int32(fd, name);
  if ((value as Lender).destroyed === true) throwErrno('EBADF', `${name} has been destroyed`);
  return throwErrno(
    'EBADF',
    `${name} has no descriptor: it is not open, connected or bound yet, or it is closed`,
  );
}

function notAnFd(value: unknown, name: string): never {
  throwTypeError(name, 'a number, FileDescr, FileHandle, standard stream, socket or server', value);
}

/** The number to pass to the kernel. Call it last, after any user getter has had its say. */
export function borrow(value: Fd, name = 'fd'): number {
  if (typeof value === 'object' && (value as unknown) !== null) {
    return openSlotOf(value)?.fd ?? borrowFromNode(value, name);
  }
  if (typeof value !== 'number') notAnFd(value, name);
  return arg.int32(value, name) >= 0 ? value : throwErrno('EBADF', `${name} is negative`, value);
}

/** As `borrow`, for a call that moves data: it refuses a socket whose bytes Node must frame. */
export function borrowRaw(value: Fd, name = 'fd'): number {
  const slot = typeof value === 'object' && (value as unknown) !== null && openSlotOf(value);
  if (slot) return slot.fd;
  if (value instanceof EventEmitter) {
    if ((value as Lender).encrypted === true) {
      throwErrno(
        'EINVAL',
        `${name} is a TLS socket, and its descriptor would bypass the encryption`,
      );
    }
    if (nodeUtil().types.isProxy(value)) {
      throwErrno(
        'EINVAL',
        `${name} is an HTTP/2 socket, and its descriptor would bypass the framing`,
      );
    }
  }
  return borrow(value, name);
}

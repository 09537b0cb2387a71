// Finds the descriptor behind each kind of object that has one.
import type { Socket as DgramSocket } from 'node:dgram';
import type { FileHandle } from 'node:fs/promises';
import type { Server, Socket } from 'node:net';
import * as arg from '../../base/arguments.js';
import { EventEmitter, nodeUtil } from '../../base/builtins.js';
import { throwTypeError } from '../../base/throw.js';
import { throwErrno } from '../call/call.js';
import { hasLibuv, NO_NODE_SOCKETS } from '../node/platform.js';
import { currentFdOf, isServedByPrimary } from '../node/sockets.js';
import { type FileDescr, stateOfOpenFileDescr } from './file-descr.js';

/** Anything that can lend a descriptor to a call. The call neither keeps nor closes it. */
export type Fd =
  | number
  | FileDescr
  | FileHandle
  | Socket
  | Server
  | DgramSocket
  | (NodeJS.EventEmitter & {
      /** The descriptor of a stream such as `process.stdout`. */
      readonly fd: number;
    });

const isSocketObject = (value: object): boolean => !('fd' in value) && 'address' in value;

function borrowFromNode(value: object, name: string): number {
  const fd = currentFdOf(value) ?? throwNotAnFd(value, name);
  if (fd >= 0) return arg.int32(fd, name);
  if ('destroyed' in value && value.destroyed === true)
    throwErrno('EBADF', `${name} has been destroyed`);
  if (!hasLibuv && isSocketObject(value)) throwErrno('ENOTSUP', NO_NODE_SOCKETS);
  if (isServedByPrimary(value)) {
    throwErrno(
      'EBADF',
      `${name} is a cluster worker's server, and the primary has its descriptor: ` +
        'listen with { exclusive: true }, or set cluster.schedulingPolicy to SCHED_NONE',
    );
  }
  return throwErrno(
    'EBADF',
    `${name} has no descriptor: it is not open, connected or bound yet, or it is closed`,
  );
}

function throwNotAnFd(value: unknown, name: string): never {
  throwTypeError(name, 'a number, FileDescr, FileHandle, standard stream, socket or server', value);
}

/** The number to pass to the kernel. Call it last, after any user getter has had its say. */
export function borrow(value: Fd, name = 'fd'): number {
  if (typeof value === 'object' && (value as unknown) !== null) {
    return stateOfOpenFileDescr(value)?.fd ?? borrowFromNode(value, name);
  }
  if (typeof value !== 'number') throwNotAnFd(value, name);
  return arg.int32(value, name) >= 0 ? value : throwErrno('EBADF', `${name} is negative`, value);
}

/** As `borrow`, for a call that moves data: it refuses a socket whose bytes Node must frame. */
export function borrowForIo(value: Fd, name = 'fd'): number {
  const fdState =
    typeof value === 'object' && (value as unknown) !== null && stateOfOpenFileDescr(value);
  if (fdState) return fdState.fd;
  if (value instanceof EventEmitter) {
    if ('encrypted' in value && value.encrypted === true) {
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

/** As `borrowForIo`, for a call that waits. Bun would use its socket meanwhile, and cannot be stopped. */
export function borrowForAsyncIo(value: Fd, name = 'fd'): number {
  const fd = borrowForIo(value, name);
  if (hasLibuv || typeof value === 'number' || !isSocketObject(value)) return fd;
  return throwErrno('ENOTSUP', NO_NODE_SOCKETS);
}

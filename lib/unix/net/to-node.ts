// Giving a socket to Node. After a failure it is still yours.
import type { Socket as DgramSocket } from 'node:dgram';
import type { Server, Socket } from 'node:net';
import * as arg from '../../base/arguments.js';
import { nodeDgram, nodeNet } from '../../base/builtins.js';
import { ok } from '../../base/result.js';
import { throwInvalid, throwTypeError } from '../../base/throw.js';
import { call, orThrow, type SysResult, throwErrno } from '../../sys/call/call.js';
import { FileDescr } from '../../sys/descriptors/file-descr.js';
import { hasLibuv, NO_NODE_SOCKETS } from '../../sys/node/platform.js';
import { listenOnFd, markConnected, socketOnFd } from '../../sys/node/sockets.js';
import { tcpInfo } from './internal/tcp-info.js';
import { getpeername, getsockname, listen, type SocketKind } from './socket.js';
import { getOption } from './sockopt.js';

function throwUnlessFitForNode(
  fd: FileDescr,
  kind: SocketKind,
  listening: boolean | undefined,
): void {
  if (!(fd instanceof FileDescr)) throwTypeError('fd', 'a FileDescr, since Node takes it over', fd);
  if (!hasLibuv) throwErrno('ENOTSUP', NO_NODE_SOCKETS);
  const found = orThrow(getOption(fd, 'SO_TYPE'));
  if (found !== kind) throwInvalid(`Node needs a ${kind} socket here, not a ${found} one`);
  orThrow(getOption(fd, 'SO_DOMAIN'));
  if (listening === false && orThrow(getOption(fd, 'SO_ACCEPTCONN')))
    throwInvalid('it is listening: use toNetServer');
}

/** Makes a `net.Socket` of a stream socket. If it is not connected yet, call its `connect`. */
export function toNetSocket(
  fd: FileDescr,
  options?: {
    /** Whether it can still write after the peer has ended; false by default, as in `node:net`. */
    allowHalfOpen?: boolean | undefined;
  },
): SysResult<Socket> {
  return call('Unix.toNetSocket', () => {
    const allowHalfOpen = arg.boolean(
      arg.options(options, ['allowHalfOpen']).allowHalfOpen ?? false,
      'allowHalfOpen',
    );
    throwUnlessFitForNode(fd, 'SOCK_STREAM', false);
    // A peer that has already gone leaves no name, but perhaps something to read.
    const connected = getpeername(fd).ok;
    return ok(socketOnFd(fd.release(), allowHalfOpen, connected));
  });
}

/** Options for {@link toNetServer}. */
export interface ServerOptions<S extends Server> {
  /** A server that is not listening, such as an `http.Server`; a new `net.Server` by default. */
  server?: S | undefined;
}

/** Has a Node server accept from a stream socket that is bound. A TCP one keeps its backlog. */
export function toNetServer<S extends Server = Server>(
  fd: FileDescr,
  options?: ServerOptions<S>,
): SysResult<S> {
  return call('Unix.toNetServer', () => {
    const { Server } = nodeNet();
    const { server = new Server() as S } = arg.options(options, ['server']);
    if (!(server instanceof Server)) throwTypeError('server', 'a net.Server', server);
    if (server.listening) throwErrno('EISCONN', 'server is listening already');
    throwUnlessFitForNode(fd, 'SOCK_STREAM', undefined);
    const address = orThrow(getsockname(fd));
    if (address.kind === 'inet' ? address.port === 0 : address.path === '')
      throwInvalid('the socket is not bound');
    const info = tcpInfo(fd).unwrapOr(undefined);
    const backlog = (info?.state === 'TCP_LISTEN' && info.sacked) || arg.INT32_MAX;
    orThrow(listen(fd, backlog));
    listenOnFd(server, fd.release(), backlog);
    return ok(server);
  });
}

/** Makes a `dgram.Socket` of a UDP socket, which is bound or connected as you left it. */
export function toDgramSocket(fd: FileDescr): SysResult<DgramSocket> {
  return call('Unix.toDgramSocket', () => {
    throwUnlessFitForNode(fd, 'SOCK_DGRAM', undefined);
    const domain = orThrow(getOption(fd, 'SO_DOMAIN'));
    if (domain === 'PF_UNIX') throwInvalid('Node has no Unix datagram sockets');
    const socket = nodeDgram().createSocket(domain === 'PF_INET' ? 'udp4' : 'udp6');
    if (getpeername(fd).ok) markConnected(socket);
    return ok(socket.bind({ fd: fd.release(), exclusive: true }));
  });
}

// Giving a socket to Node. After a failure it is still yours.
import type { Socket as DgramSocket } from 'node:dgram';
import type { Server, Socket } from 'node:net';
import * as arg from '../../base/arguments.js';
import { nodeDgram, nodeNet } from '../../base/builtins.js';
import { ok } from '../../base/result.js';
import { throwInvalid, throwTypeError } from '../../base/throw.js';
import { call, orThrow, type SysResult, throwErrno } from '../../sys/call/call.js';
import { stateOfDgram } from '../../sys/descriptors/borrow.js';
import { FileDescr } from '../../sys/descriptors/file-descr.js';
import { tcpInfo } from './internal/tcp-info.js';
import { getpeername, getsockname, listen, type SocketKind } from './socket.js';
import { getOption } from './sockopt.js';

function expect(fd: FileDescr, kind: SocketKind, listening: boolean | undefined): void {
  if (!(fd instanceof FileDescr)) throwTypeError('fd', 'a FileDescr, since Node takes it over', fd);
  const found = orThrow(getOption(fd, 'SO_TYPE'));
  if (found !== kind) throwInvalid(`Node needs a ${kind} socket here, not a ${found} one`);
  orThrow(getOption(fd, 'SO_DOMAIN'));
  if (listening === false && orThrow(getOption(fd, 'SO_ACCEPTCONN')))
    throwInvalid('it is listening: use toNetServer');
}

/** Makes a `net.Socket` of a stream socket. If it is not connected yet, call its `connect`. */
export function toNetSocket(
  fd: FileDescr,
  options?: { allowHalfOpen?: boolean | undefined },
): SysResult<Socket> {
  return call('Unix.toNetSocket', () => {
    const allowHalfOpen = arg.boolean(
      arg.options(options, ['allowHalfOpen']).allowHalfOpen ?? false,
      'allowHalfOpen',
    );
    expect(fd, 'SOCK_STREAM', false);
    // A peer that has already gone leaves no name, but perhaps something to read.
    const manualStart = !getpeername(fd).ok;
    const settings = {
      fd: fd.release(),
      readable: true,
      writable: true,
      allowHalfOpen,
      manualStart,
    };
    return ok(new (nodeNet().Socket)(settings));
  });
}

/** Options for {@link toNetServer}. */
export interface ServerOptions<S extends Server> {
  /** A server that is not listening, such as an `http.Server`; a new `net.Server` by default. */
  server?: S | undefined;
}

/** What `listen` ends in. That would take a cluster worker's descriptor for one of the primary's. */
interface Listener {
  _listen2(address: null, port: null, family: null, backlog: number, fd: number): void;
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
    expect(fd, 'SOCK_STREAM', undefined);
    const address = orThrow(getsockname(fd));
    if (address.kind === 'inet' ? address.port === 0 : address.path === '')
      throwInvalid('the socket is not bound');
    const info = tcpInfo(fd).unwrapOr(undefined);
    const backlog = (info?.state === 'TCP_LISTEN' && info.sacked) || arg.INT32_MAX;
    orThrow(listen(fd, backlog));
    (server as unknown as Listener)._listen2(null, null, null, backlog, fd.release());
    return ok(server);
  });
}

/** Node's mark of a connected dgram.Socket, which it does not work out for itself. */
const CONNECTED = 2;

/** Makes a `dgram.Socket` of a UDP socket, which is bound or connected as you left it. */
export function toDgramSocket(fd: FileDescr): SysResult<DgramSocket> {
  return call('Unix.toDgramSocket', () => {
    expect(fd, 'SOCK_DGRAM', undefined);
    const domain = orThrow(getOption(fd, 'SO_DOMAIN'));
    if (domain === 'PF_UNIX') throwInvalid('Node has no Unix datagram sockets');
    const socket = nodeDgram().createSocket(domain === 'PF_INET' ? 'udp4' : 'udp6');
    const state = getpeername(fd).ok ? stateOfDgram(socket) : undefined;
    if (state) state.connectState = CONNECTED;
    return ok(socket.bind({ fd: fd.release(), exclusive: true }));
  });
}

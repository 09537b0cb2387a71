// One of the two connections of a relay, whichever kind of object it is.
import type { Http2Stream } from 'node:http2';
import type { Duplex } from 'node:stream';
import * as arg from '../../../base/arguments.js';
import { EventEmitter, nodeUtil } from '../../../base/builtins.js';
import { realTimers } from '../../../base/real-timers.js';
import { throwInvalid, throwTypeError } from '../../../base/throw.js';
import { queuedBytes } from '../../../linux/net/sockets.js';
import { orThrow, throwErrno } from '../../../sys/call/call.js';
import { Errno, errnoNamed } from '../../../sys/call/errno.js';
import { unixError, type UnixError } from '../../../sys/call/unix-error.js';
import { type FileDescr, stateOfFileDescr } from '../../../sys/descriptors/file-descr.js';
import { planUndecoding } from '../../../sys/node/decoding.js';
import { hasOnread, isReadByHttp } from '../../../sys/node/socket-reader.js';
import { isInHandshake, isNodeSocket } from '../../../sys/node/sockets.js';
import { setNonblock } from '../../../unix/io/fcntl.js';
import { getpeername } from '../../../unix/net/socket.js';
import { getsockopt, setsockopt } from '../../../unix/net/sockopt.js';
import { toNetSocket } from '../../../unix/net/to-node.js';

const taken = new WeakSet<object>();

const isFileDescr = (value: unknown): value is FileDescr =>
  typeof value === 'object' && value !== null && stateOfFileDescr(value) !== undefined;

// Not `instanceof`, which would turn away a package's own copy of node:stream.
const isDuplex = (value: unknown): value is Duplex =>
  arg.isReal(value, EventEmitter, (stream) => Reflect.get(stream, 'readableLength')) &&
  'readableEnded' in value &&
  'writableNeedDrain' in value;

export class End {
  /** Why the connection is of no more use. */
  failure: UnixError | undefined;
  #value: FileDescr | Duplex;
  #error: Error | undefined;
  #undecode: (() => void) | undefined;

  constructor(
    readonly name: 'a' | 'b',
    value: unknown,
  ) {
    if (nodeUtil().types.isProxy(value))
      throwInvalid(`${name} is an HTTP/2 session's socket: relay one of its streams`);
    if (!isFileDescr(value) && !isDuplex(value))
      throwTypeError(name, 'a net.Socket, a Duplex or a FileDescr', value);
    this.#value = value;
  }

  get value(): FileDescr | Duplex {
    return this.#value;
  }

  get stream(): Duplex | undefined {
    return isFileDescr(this.#value) ? undefined : this.#value;
  }

  get #socket() {
    return isFileDescr(this.#value) || isNodeSocket(this.#value) ? this.#value : undefined;
  }

  get isClosed(): boolean {
    return isFileDescr(this.#value) ? this.#value.closed : this.#value.destroyed;
  }

  get isConnecting(): boolean {
    return isNodeSocket(this.#value) && this.#value.connecting;
  }

  /** Whether its bytes are those of a socket, and nobody expects to see them go by. */
  get canSplice(): boolean {
    const value = this.#value;
    if (isFileDescr(value)) return true;
    if (!isNodeSocket(value) || 'encrypted' in value || value.listenerCount('data') > 0)
      return false;
    return value.connecting || getsockopt(value, 'SO_TYPE').unwrapOr(undefined) === 'SOCK_STREAM';
  }

  /** Refuses, with no effect, what cannot be relayed. */
  check(splices: boolean): void {
    const { name, value } = this;
    if (this.isClosed) return;
    if (taken.has(value)) throwErrno('EBUSY', `${name} is in another relay`);
    if (isFileDescr(value)) {
      if (orThrow(getsockopt(value, 'SO_TYPE')) !== 'SOCK_STREAM')
        throwInvalid(`${name} is not a stream socket`);
      if (orThrow(getsockopt(value, 'SO_ACCEPTCONN'))) throwInvalid(`${name} is listening`);
      if (!splices) orThrow(getsockopt(value, 'SO_DOMAIN'));
      return;
    }
    if (value.readableObjectMode) throwInvalid(`${name} is in object mode`);
    if (value.listenerCount('readable') > 0)
      throwInvalid(`${name} is being read by a 'readable' listener or a for await`);
    if (isNodeSocket(value)) {
      if (value.pending && !value.connecting) throwErrno('ENOTCONN', `${name} is not connected`);
      if (isReadByHttp(value))
        throwInvalid(`${name} is being read by node:http: wait for 'connect' or 'upgrade'`);
      if (!splices && hasOnread(value))
        throwInvalid(`${name} has onread, so it can be relayed only to a plain socket`);
    }
    this.#undecode =
      planUndecoding(value) ??
      throwInvalid(`${name} has bytes that decoding may have changed: do not call setEncoding`);
  }

  /** Makes it the relay's. `onClose` hears when a stream has failed or been destroyed. */
  take(splices: boolean, ref: boolean, onClose: () => void): void {
    taken.add(this.#value);
    if (isFileDescr(this.#value) && !this.isClosed) {
      if (splices) setNonblock(this.#value);
      else this.#value = orThrow(toNetSocket(this.#value));
    }
    const { stream } = this;
    if (stream === undefined) return;
    // These stay, so that an error that comes late is not an uncaught one.
    stream.on('close', onClose).on('error', (error) => {
      this.#error ??= error;
      onClose();
    });
    if (this.isClosed) return;
    stream.pause().allowHalfOpen = true;
    this.#undecode?.();
    this.#undecode = undefined;
    while (stream.writableCorked > 0) stream.uncork();
    if (!ref && isNodeSocket(stream)) stream.unref();
  }

  /** Whether it is a stream whose two halves have both ended well. */
  get isSpent(): boolean {
    const { stream } = this;
    if (stream?.readableEnded !== true || this.#error) return false;
    // An HTTP/2 stream can close in good order before its 'finish'.
    const { rstCode, aborted } = stream as Partial<Http2Stream>;
    return rstCode === undefined ? stream.writableFinished : rstCode === 0 && aborted === false;
  }

  /** The kernel says so only once. */
  wasReset(): boolean {
    return (
      this.#socket !== undefined &&
      getsockopt(this.#socket, 'SO_ERROR').unwrapOr(0) === Errno.ECONNRESET
    );
  }

  whyClosed(): UnixError {
    const cause: NodeJS.ErrnoException | null | undefined = this.#error ?? this.stream?.errored;
    if (!cause) return unixError(-Errno.EBADF, 'relay', { detail: 'it has been closed' });
    const { code, syscall = 'relay', message } = cause;
    const errno = errnoNamed(code) ?? Errno.EIO;
    return unixError(-errno, syscall, { detail: message, cause });
  }

  /** What the kernel has taken and the peer has not. */
  get #unsent(): number {
    return (this.#socket && queuedBytes(this.#socket).unwrapOr(undefined)?.unsent) ?? 0;
  }

  /** A number that changes while the peer is reading a backlog. */
  get backlog(): number {
    return this.#unsent + (this.stream?.writableLength ?? 0);
  }

  /** Whether a reset would cost the peer bytes that it could still get. */
  get hasUndelivered(): boolean {
    if (this.isClosed || this.isConnecting) return false;
    if ((this.stream?.writableLength ?? 0) > 0) return true;
    const peer = this.#socket && getpeername(this.#socket).unwrapOr(undefined);
    return peer?.kind === 'inet' && this.#unsent > 0;
  }

  /** Node would send the FIN at once, and so break off a TLS handshake. */
  endStream(): void {
    const { stream } = this;
    if (stream?.writable !== true) return;
    if (isInHandshake(stream))
      stream.once('secure', () => realTimers().setImmediate(() => stream.end()));
    else stream.end();
  }

  /** For when both directions have ended. Any other stream then closes itself, once it has flushed. */
  close(): void {
    if (isFileDescr(this.#value)) this.#value[Symbol.dispose]();
    else if (isNodeSocket(this.#value)) this.#value.destroy();
  }

  /** Closes it so that the peer sees a failure and not an end, where the protocol can say so. */
  reset(error: Error): void {
    if (this.isClosed) return;
    // `resetAndDestroy` refuses TLS and Unix sockets, and waits for one that is connecting.
    if (this.#socket) setsockopt(this.#socket, 'SO_LINGER', '0s');
    else this.stream?.destroy(error);
    this.close();
  }
}
